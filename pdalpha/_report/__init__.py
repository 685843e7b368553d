"""Text, HTML and plots. They format tables and compute no statistic."""
