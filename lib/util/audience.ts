// Whether messages are read by a user of the command, who has flags, or by a programmer.

/** Each phrase for the command, and for the library. `{}` stands for a detail. */
const WORDINGS = {
  option: ["it", '"{}"'],
  allowControl: ["Start camring with --allow-control", 'Give previewApp "allowControl"'],
  allowHost: ["--allow-host", '"allowHost"'],
  allowThisHost: ["start camring with --allow-host {}", 'give previewApp allowHost: ["{}"]'],
  allowTruncated: ["pass -T", 'set "allowTruncated"'],
  asList: ["with commas", "in an array"],
  addressList: ["203.0.113.7,192.168.1.20", '["203.0.113.7"]'],
  clipStalled: [
    "the output took none. Use a faster disk, or lower --h264-bitrate",
    '{}. Keep up with it, or raise "maxBytes"',
  ],
  controlsAtStart: ["serve or snapshot with --control", 'Camera.open as "controls"'],
  formatAndSize: ["-m and -r", '"format", "width" and "height"'],
  giveSize: ["Give it, as in -r 1280x720", 'Give "width" and "height"'],
  listDevices: ['"camring list"', "listDevices()"],
  moduleDevice: ['"-d module"', 'device: "module"'],
  orH264Codec: ["", ', or the codec "h264"'],
  readFile: ["use -d - < FILE", 'use "stream"'],
  readUrl: ["Have FFmpeg or curl read it, and pipe that into -d -", "{}"],
  webrtcAnnounce: ["--webrtc-announce", '"webrtc.announce"'],
  webrtcHost: ["--webrtc-host", '"webrtc.host"'],
  webrtcPorts: ["--webrtc-ports", '"webrtc.ports"'],
} as const;

/** Each thread has its own. A device's worker is told its owner's. */
let isCommand = false;

export function runsAsCommand(): boolean {
  return isCommand;
}

export function setRunsAsCommand(value: boolean): void {
  isCommand = value;
}

/** Returns a phrase in the words of whoever reads the message. */
export function wording(phrase: keyof typeof WORDINGS, detail = ""): string {
  return WORDINGS[phrase][isCommand ? 0 : 1].replace("{}", () => detail);
}
