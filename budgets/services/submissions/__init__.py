"""What a signature stands for, and voiding a submission when that changes."""
