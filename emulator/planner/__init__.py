"""`fogway plan`: a quick model proposes deployments of RSUs, and emulation corrects and checks them."""
