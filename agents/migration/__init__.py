"""Migration: where a vehicle's services live."""
