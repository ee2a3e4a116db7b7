"""What the nodes need to talk to a Gazebo that runs free: its topics and its messages."""
