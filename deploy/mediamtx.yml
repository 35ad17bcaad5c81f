# MediaMTX in front of camring, for a crowd. It reads one stream, and encodes nothing.
#
#   camring --rtsp --rtsp-port 8555 --user pi --passwd-file /etc/camring.passwd
#   mediamtx mediamtx.yml
#
# Viewers open rtsp://HOST:8554/door, or http://HOST:8889/door in a browser.
# Replace both passwords. In a URL, write characters such as @ and / as %40 and %2F.

# By default, MediaMTX lets anybody watch and publish.
authInternalUsers:
  - user: viewer
    pass: VIEWER_PASSWORD
    permissions:
      - action: read

rtmp: false
srt: false

paths:
  door:
    # For a camring with --webrtc in place of --rtsp:
    # source: whep://pi:CAMRING_PASSWORD@127.0.0.1:8080/whep
    source: rtsp://pi:CAMRING_PASSWORD@127.0.0.1:8555/
    rtspTransport: tcp
    # The camera may go idle while nobody watches.
    sourceOnDemand: true
