"""What runs in the worker processes, with the engine. The serving process imports none of it."""
