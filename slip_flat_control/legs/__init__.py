"""Maps between the model's leg and a real leg's joints."""
