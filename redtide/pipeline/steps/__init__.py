"""One module for each task. Its ``build(context, folder)`` writes the task's outputs."""
