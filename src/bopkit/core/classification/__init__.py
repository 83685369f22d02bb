"""The n-tuple classifier: a Boolean memory whose values are classes."""
