# Edit and save this while the service runs.
flags:
  segments:
    staff:
      email: { $endsWith: "@example.com" }

  checkout:
    enabled: true # false turns off everything beneath

    express:
      enabled: true
      rules:
        - when: { $segment: staff }
        - when: { plan: pro, country: { $in: [US, CA] } }
          percent: 25

    colour:
      enabled: true
      variants: { old: grey, next: blue }
      off: old
      rules:
        - split: { old: 1, next: 1 }
