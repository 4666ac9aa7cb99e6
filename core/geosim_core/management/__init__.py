"""What the farmer does, and when."""
