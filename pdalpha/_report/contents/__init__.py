"""What a report says, and in what order: from findings to a document."""
