import type { FoundDevices, Doctor } from "../api/rig";
import type { Options } from "../widgets/fields";

// The keys of a rig profile that the form offers. Any others are kept, and can be edited as JSON.

export const DRIVER_NAMES: Record<string, string> = {
  sim: "Simulated",
  none: "None",
  kms: "Monitor on this box",
  alsa: "Sound card on this box",
  gpio: "GPIO pins",
  serial: "Serial trigger box",
  cyton: "OpenBCI Cyton",
  openeeg: "OpenEEG",
  freeeeg32: "FreeEEG32",
  gmobilab: "g.MOBIlab+",
  stream: "Other serial stream",
  lsl: "Lab Streaming Layer (LSL)",
  replay: "Replay of a file",
  pwm: "PWM and level lines",
  mcp4725: "MCP4725 and level lines",
  mcp4728: "MCP4728",
};

export interface Setting {
  path: string;
  label: string;
  /** A number, unless it says otherwise or has options. */
  kind?: "text" | "flag" | "numbers" | "names" | "buttons";
  options?: Options<string>;
  unit?: string;
  /** What holds while the key is absent. */
  usual?: string | number | boolean;
  hint?: string;
  /** The drivers that use it; all but "none" if absent. */
  drivers?: string[];
  /** Hidden until asked for, unless it is set. */
  rare?: boolean;
  found?: (devices: FoundDevices) => string[];
}

export interface Section {
  key: string;
  title: string;
  drivers?: string[];
  settings: Setting[];
}

const plain = (...values: string[]) => values.map((value) => [value, value] as const);
const ports = (doctor: Doctor) => doctor.serial_ports.map(({ path }) => path);
const chip = (section: string, drivers?: string[]): Setting => ({
  path: `${section}.chip`,
  label: "GPIO chip",
  kind: "text",
  usual: "the Pi's own",
  drivers,
  rare: true,
  found: (doctor) => doctor.gpio_chips.map(({ path }) => path),
});

const SERIAL = ["cyton", "openeeg", "freeeeg32", "gmobilab", "stream"];
const UNSCALED = SERIAL.slice(1);
const MODULATED = ["pwm", "mcp4725", "mcp4728"];
const WIRED = [...MODULATED, "gpio"];
const BY_DEVICE = "as the device has it";

// prettier-ignore
export const SECTIONS: Section[] = [
  { key: "display", title: "Display", drivers: ["sim", "kms", "none"], settings: [
    { path: "display.mode", label: "Mode", kind: "text", usual: "such as 1920x1080@60", found: (doctor) => doctor.displays.flatMap(({ modes }) => modes) },
    { path: "display.width_mm", label: "Picture width", unit: "mm", usual: 530 },
    { path: "display.distance_mm", label: "Viewing distance", unit: "mm", usual: 600 },
    { path: "display.connector", label: "Connector", kind: "text", usual: "the first with a monitor", drivers: ["kms"], found: (doctor) => doctor.displays.map(({ connector }) => connector) },
    { path: "display.gamma", label: "Gamma", usual: 2.2, rare: true },
    { path: "display.rgb_range", label: "RGB range", options: plain("full", "limited"), drivers: ["kms"], rare: true },
    { path: "display.draw_ahead_ms", label: "Draw feedback ahead by", unit: "ms", usual: 8, rare: true },
    { path: "display.settle_s", label: "Wait after setting the mode", unit: "s", usual: 2, drivers: ["kms"], rare: true },
    { path: "display.device", label: "Graphics device", kind: "text", usual: "the one with a monitor", drivers: ["kms"], rare: true, found: (doctor) => doctor.displays.map(({ device }) => device) },
  ] },
  { key: "amplifier", title: "Amplifier", drivers: ["sim", ...SERIAL, "lsl", "replay", "none"], settings: [
    { path: "amplifier.stream", label: "Stream", kind: "text", usual: "its name on the network", drivers: ["lsl"], found: ({ streams }) => streams.filter(({ signal }) => signal).map(({ name }) => name) },
    { path: "amplifier.further_streams", label: "Further streams", kind: "names", usual: "such as gaze or markers, with commas between", drivers: ["lsl"], found: ({ streams }) => streams.map(({ name }) => name) },
    { path: "amplifier.delay_ms", label: "The amplifier's delay", unit: "ms", usual: "unknown", hint: "Needed only without a light sensor.", drivers: ["lsl"] },
    { path: "amplifier.marker_channel", label: "Marker channel", kind: "text", usual: "one named Status or Trigger", drivers: ["lsl"], rare: true },
    { path: "amplifier.port", label: "Port", kind: "text", usual: "such as /dev/ttyUSB0", drivers: SERIAL, found: ports },
    { path: "amplifier.port", label: "File on this box", kind: "text", usual: "the path of an EDF or BDF file", drivers: ["replay"] },
    { path: "amplifier.rate", label: "Sample rate", unit: "/s", usual: BY_DEVICE, drivers: ["sim", ...UNSCALED] },
    { path: "amplifier.channels", label: "Channels", usual: BY_DEVICE, drivers: ["sim", "lsl", ...UNSCALED] },
    { path: "amplifier.daisy", label: "Daisy board", options: [["", "Use it if it is there"], ["true", "Needed: 16 channels"], ["false", "Not used: 8 channels"]], drivers: ["cyton"] },
    { path: "amplifier.loopback", label: "Loopback channel", kind: "text", usual: "the driver's usual one", hint: "Where the light sensor comes in: a number, a name, a Cyton's pin A6, or none." },
    { path: "amplifier.audio_loopback", label: "Audio loopback channel", kind: "text", usual: "none", hint: "Where the sound's envelope comes in: a number or a name." },
    { path: "amplifier.channel_names", label: "Channel names", kind: "names", usual: "such as O1, Oz, O2", hint: "In order, with commas between." },
    { path: "amplifier.reference", label: "Reference electrode", kind: "text", usual: "such as left mastoid", hint: "This and the next two go into BIDS exports." },
    { path: "amplifier.ground", label: "Ground electrode", kind: "text", usual: "such as Fpz" },
    { path: "amplifier.mains_hz", label: "Mains frequency", unit: "Hz", usual: "50 or 60" },
    { path: "amplifier.gain", label: "Gain", kind: "numbers", usual: 24, hint: "One for all channels, or one for each.", drivers: ["cyton"] },
    { path: "amplifier.scale_uv", label: "One count is", unit: "µV", usual: BY_DEVICE, drivers: ["lsl", ...UNSCALED] },
    { path: "amplifier.zero_count", label: "The count at 0 µV", usual: BY_DEVICE, drivers: UNSCALED, rare: true },
    { path: "amplifier.frame.sync", label: "Sync bytes", kind: "text", usual: "such as A5 5A", drivers: ["stream"] },
    { path: "amplifier.frame.counter_bytes", label: "Counter bytes", usual: 0, drivers: ["stream"] },
    { path: "amplifier.frame.sample_type", label: "Sample type", options: plain("int16", "uint16", "int8", "uint8", "int24", "int32", "float32"), drivers: ["stream"] },
    { path: "amplifier.frame.byte_order", label: "Byte order", options: plain("little", "big"), drivers: ["stream"] },
    { path: "amplifier.frame.padding_bytes", label: "Padding bytes", usual: 0, drivers: ["stream"] },
    { path: "amplifier.frame.trailer", label: "Trailer bytes", kind: "text", usual: "none", drivers: ["stream"] },
    { path: "amplifier.frame.status", label: "Each frame has a marker byte", kind: "flag", drivers: ["stream"] },
    { path: "amplifier.baud", label: "Baud rate", usual: BY_DEVICE, drivers: SERIAL, rare: true },
    { path: "amplifier.patience_s", label: "Give up if it is away for", unit: "s", usual: 30, drivers: ["lsl", ...SERIAL], rare: true },
    { path: "amplifier.marker_mask", label: "Wired marker inputs, as a mask", usual: 255, drivers: SERIAL, rare: true },
    { path: "amplifier.marker_inverted", label: "The marker inputs are inverted", kind: "flag", drivers: SERIAL.filter((driver) => driver !== "openeeg"), rare: true },
    { path: "amplifier.marker_inverted", label: "The marker inputs are inverted", kind: "flag", usual: true, drivers: ["openeeg"], rare: true },
    { path: "amplifier.polarity", label: "Sign of the EEG", options: [["", "The driver's usual one"], ["negated", "Reversed"], ["as_sent", "As the amplifier sends it"]], hint: "A Cyton's is reversed, so that a P300 is positive.", rare: true },
  ] },
  { key: "sensor", title: "Light sensor", settings: [
    { path: "sensor.source", label: "It looks at", options: [["auto", "Whatever the experiment uses"], ["screen", "The screen"], ["goggles", "The goggles"], ["led", "A plain LED"]] },
    { path: "sensor.size", label: "Patch size", unit: "px", usual: 64 },
    { path: "sensor.x", label: "Patch centre x", unit: "px", usual: "at the left edge", hint: "Below 0, from the right." },
    { path: "sensor.y", label: "Patch centre y", unit: "px", usual: "at the top edge", hint: "Below 0, from the bottom." },
    { path: "sensor.patch", label: "Draw a patch for it", kind: "flag", usual: true },
  ] },
  { key: "marker", title: "Markers", drivers: ["sim", "gpio", "serial", "none"], settings: [
    { path: "marker.lines", label: "Pins", kind: "numbers", usual: "such as 17, 27, 22", hint: "BCM numbers, lowest bit first.", drivers: ["gpio"] },
    { path: "marker.port", label: "Trigger box port", kind: "text", usual: "such as /dev/ttyACM0", drivers: ["serial"], found: ports },
    { path: "marker.box", label: "Trigger box", drivers: ["serial"], options: [["generic", "Generic: a byte sets the lines"], ["triggerbox_plus", "TriggerBox Plus"], ["biosemi", "BioSemi"], ["mmbts_pulse", "MMBT-S, pulse mode"], ["mmbts_hold", "MMBT-S, hold mode"]] },
    { path: "marker.signature", label: "Sign each run, for joining", kind: "flag", hint: "A burst of markers before and after the run, by which another system's recording is known as this session's." },
    { path: "marker.baud", label: "Baud rate", usual: BY_DEVICE, drivers: ["serial"], rare: true },
    { path: "marker.pulse_ms", label: "Pulse", unit: "ms", usual: "to suit the amplifier" },
    { path: "marker.delay_ms", label: "Delay after the flip", unit: "ms", usual: 0.5, rare: true },
    chip("marker", ["gpio"]),
  ] },
  { key: "goggles", title: "Goggles and LEDs", drivers: ["sim", ...WIRED, "none"], settings: [
    { path: "goggles.ceiling", label: "Brightness limit", usual: 1, hint: "From 0 to 1.", drivers: ["sim", ...MODULATED] },
    { path: "goggles.level_lines", label: "Level pins", kind: "numbers", hint: "Six BCM numbers: the low and high bit of red, green and blue.", drivers: ["pwm", "mcp4725"] },
    { path: "goggles.led_lines", label: "Plain LED pins", kind: "numbers", usual: "none", drivers: WIRED },
    { path: "goggles.enable_line", label: "Enable pin", usual: "none", drivers: WIRED },
    { path: "goggles.heartbeat_line", label: "Heartbeat pin", usual: "none", drivers: WIRED },
    { path: "goggles.update_hz", label: "Updates", unit: "/s", usual: 1000, rare: true },
    { path: "goggles.pwm_channel", label: "PWM channel", usual: 0, drivers: ["pwm"] },
    { path: "goggles.pwm_hz", label: "PWM carrier", unit: "Hz", usual: 20_000, drivers: ["pwm"], rare: true },
    { path: "goggles.pwm_chip", label: "PWM chip", kind: "text", usual: "the Pi's own", drivers: ["pwm"], rare: true, found: (doctor) => doctor.pwm_chips.map(({ path }) => path) },
    { path: "goggles.i2c_bus", label: "I²C bus", kind: "text", usual: "/dev/i2c-1", drivers: ["mcp4725", "mcp4728"], found: (doctor) => doctor.i2c_buses.map(({ path }) => path) },
    { path: "goggles.i2c_address", label: "I²C address", kind: "text", usual: "0x60", drivers: ["mcp4725", "mcp4728"] },
    chip("goggles", WIRED),
  ] },
  { key: "audio", title: "Sound", drivers: ["sim", "alsa", "none"], settings: [
    { path: "audio.device", label: "Card", kind: "text", usual: "a USB card, if there is one", drivers: ["alsa"], found: (doctor) => doctor.sound_cards.map(({ id }) => id) },
    { path: "audio.offset_ms", label: "Start after the frame", unit: "ms", usual: "as soon as the card can", rare: true },
    { path: "audio.buffer_ms", label: "Buffer", unit: "ms", usual: "the shortest that works", rare: true },
  ] },
  { key: "buttons", title: "Buttons", settings: [
    { path: "buttons.stop_line", label: "Stop button pin", usual: "none" },
    { path: "buttons.responses", label: "Response buttons", kind: "buttons", usual: "such as left 23, right 24", hint: "A name and a pin for each." },
    { path: "buttons.layout", label: "Keyboard layout", options: plain("qwerty", "qwertz", "azerty"), usual: "qwerty", hint: "Of the participant's keyboard." },
    { path: "buttons.stop_normally_closed", label: "The stop button is normally closed", kind: "flag", rare: true },
    { path: "buttons.debounce_ms", label: "Debounce", unit: "ms", usual: 20, rare: true },
    chip("buttons"),
  ] },
  { key: "lsl", title: "Sending over LSL", settings: [
    { path: "lsl.out", label: "Send the EEG, events and decisions", kind: "flag", hint: "LSL has no passwords: anyone on this network can read them." },
    { path: "lsl.name", label: "Streams' name", kind: "text", usual: "Photic", rare: true },
    { path: "lsl.wait_s", label: "Wait for a reader", unit: "s", usual: 0, rare: true },
  ] },
];
