"""Offloading: vehicles choose where tasks run, and servers tell them how busy they are."""
