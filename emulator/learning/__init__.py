"""Reinforcement learning over the emulation itself."""
