# The state of the safety supervisor, sent on every change.

uint8 DISARMED=0
uint8 STANDING=1
uint8 HOPPING=2
uint8 STOPPING=3
uint8 FAULT=4

float64 time  # [s] of the newest state
uint8 mode  # one of the constants above
string cause  # what the latched fault was; empty otherwise
