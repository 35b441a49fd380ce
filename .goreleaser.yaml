version: 2
project_name: lintel

builds:
  - main: ./cmd/lintel
    env: [CGO_ENABLED=0]
    flags: [-trimpath]
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64]

archives:
  - files: [README.md, docs]
    format_overrides:
      - { goos: windows, formats: [zip] }

nfpms:
  - formats: [deb]
    description: Sign-in and OAuth server for a product that opens its API to other people's apps.
    maintainer: Lintel
    section: net
    dependencies: [ca-certificates, libc6]
    recommends: [libssl3]
    contents:
      - { src: packaging/lintel.service, dst: /usr/lib/systemd/system/lintel.service }
      - { src: packaging/lintel.sysusers, dst: /usr/lib/sysusers.d/lintel.conf }
      - { src: packaging/lintel.yaml, dst: /etc/lintel/lintel.yaml, type: config|noreplace }
      - { src: packaging/secrets.env, dst: /etc/lintel/secrets.env, type: config|noreplace, file_info: { mode: 0600 } }
    scripts:
      postinstall: packaging/postinstall
      preremove: packaging/preremove
