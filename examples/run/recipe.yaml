# What was validated. Use the output of `aicr recipe` if you have it.
# The criteria decide where the dashboard shows the run: here, eks/h100-ubuntu/training.
criteria:
  service: eks
  accelerator: h100
  os: ubuntu
  intent: training
