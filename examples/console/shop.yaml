shop:
  name: Corner Shop
  countries: [DE, FR, NL]
  vat: { DE: 19, FR: 20, NL: 21 }
database:
  connections: 8
payments:
  apiKey: an-example-and-no-real-key
flags:
  segments:
    staff: { email: { $endsWith: "@example.com" } }
