# For `ros2 bag play --qos-profile-overrides-path`, with an MCAP log of the first release. Such a
# log does not say which topics are latched. Under a namespace, put it before each topic's name.
/target: {durability: transient_local, reliability: reliable, history: keep_last, depth: 1}
/safety_status: {durability: transient_local, reliability: reliable, history: keep_last, depth: 1}
/run_info: {durability: transient_local, reliability: reliable, history: keep_last, depth: 1}
