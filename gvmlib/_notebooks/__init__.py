"""The notebooks' plumbing: their parameters, and their figures' captions and files."""
