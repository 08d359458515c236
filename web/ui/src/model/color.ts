const NAMED: Record<string, string> = {
  black: "#000000",
  white: "#ffffff",
  gray: "#a0a0a4",
  grey: "#a0a0a4",
  lightgray: "#c0c0c0",
  darkgray: "#808080",
  red: "#ff0000",
  green: "#00ff00",
  blue: "#0000ff",
  cyan: "#00ffff",
  magenta: "#ff00ff",
  yellow: "#ffff00",
};

/** A colour of the file as `#rrggbb`, or nothing if it is no colour. */
export function parseColor(text: string): string | undefined {
  const color = text.trim().toLowerCase();
  if (/^#[0-9a-f]{6}$/.test(color)) return color;
  if (/^#[0-9a-f]{3}$/.test(color)) return color.replace(/[^#]/g, "$&$&");
  if (Object.hasOwn(NAMED, color)) return NAMED[color];
  return /^dark(red|green|blue|cyan|magenta|yellow)$/.test(color)
    ? NAMED[color.slice(4)]?.replaceAll("ff", "80")
    : undefined;
}

export function hexColor(text: string | undefined, fallback = "#ffffff"): string {
  return parseColor(text ?? "") ?? fallback;
}

export function toChannels(hex: string): number[] {
  return [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
}

export function fromChannels(channels: number[]): string {
  return `#${channels.map((value) => Math.round(value).toString(16).padStart(2, "0")).join("")}`;
}
