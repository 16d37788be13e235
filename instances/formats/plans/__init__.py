"""Projects from the plans that people keep: task tables and MS Project XML."""
