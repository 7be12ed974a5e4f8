server:
  port: 80800
db:
  pasword: correct-horse-battery
  pool:
    min: 30
log:
  level: wran
