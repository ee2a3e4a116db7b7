"""The default controller: a stance QP with the friction cone and the actuators' limits."""
