"""LSL, files and the simulator, converted to what the pipeline takes."""
