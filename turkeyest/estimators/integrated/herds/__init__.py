"""The integrated model of deer, elk, moose, bears and other animals that are hunted once a year and aged."""
