"""A hobby servo on a channel of NXP's PCA9685 PWM chip."""
