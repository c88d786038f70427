"""Results for people to read: terminal text, charts and pages."""
