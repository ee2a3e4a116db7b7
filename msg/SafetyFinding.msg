# What one node's checks find wrong at present. It replaces that source's last finding.

uint8 NONE=0  # nothing is wrong
uint8 DOUBT=1  # arm succeeds, but the motors do not come on yet
uint8 REFUSAL=2  # arm is refused
uint8 FAULT=3  # arm is refused, and an armed robot is stopped

float64 time  # [s] of the newest frame that was checked
string source  # "driver" for driver_bridge, "sensors" for state_estimator
uint8 severity  # one of the constants above
string cause  # names the signal, what it reads and what was expected; empty with NONE
