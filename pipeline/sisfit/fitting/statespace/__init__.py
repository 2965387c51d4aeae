"""One Kalman filter and smoother, one estimate of variance components, and the models that are cases of them."""
