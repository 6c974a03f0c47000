"""What any program needs, and nothing of packings: errors, clocks, files, text and compiling."""
