# The 32 real shots of Levin et al. (2009), with the recorded kernels and with estimated ones.
observed: levin/blurred
images: levin/sharp
kernels: levin/kernels
align: 10
border: 15
save-images: true
methods:
  - { method: gs-lbfgs, name: recorded }
  - { method: gs-lbfgs, name: estimated, kernel: auto }
