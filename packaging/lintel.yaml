# The keys are the flags of "lintel serve --help". Settings that hold a password go in secrets.env.
data: /var/lib/lintel
listen: 127.0.0.1:8080
# Behind a proxy the default, open on a loopback issuer, would let strangers create tenants.
signup: closed
# issuer: https://id.example.com
# trusted-proxies: [127.0.0.1]
