"""What a message costs on the radio and on the backhaul."""
