"""From graded candidates to events, with their expected bands and reasons."""
