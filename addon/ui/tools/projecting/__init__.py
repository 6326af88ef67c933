"""The tools that flatten: Project, Camera and Drawing."""
