# Shared by every environment.
server:
  port: 3000
  origins:
    - https://shop.example.com
db:
  url: postgres://localhost/shop
  pool:
    max: 20
