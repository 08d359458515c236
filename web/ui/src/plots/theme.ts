// Canvases take their colours from the style sheet, so that it is the one place for them.

const known = new Map<string, string>();

export function themeColor(name: string): string {
  const color =
    known.get(name) || getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  known.set(name, color);
  return color;
}

export const PLOT_FONT = "11px Inter, system-ui, sans-serif";

const SERIES = ["#5fd4c4", "#f0b35b", "#7fb0f5", "#e88bb5", "#b5d56a", "#b79cf2", "#f08a6c", "#c9d1d9"];

export function seriesColor(index: number): string {
  return SERIES[index % SERIES.length] ?? "";
}
