export const SHAPE_OPTIONS = [
  ["rectangle", "Rectangle"],
  ["circle", "Circle"],
  ["triangle", "Triangle"],
  ["checkerboard", "Checkerboard"],
] as const;

export const WAVEFORM_OPTIONS = [
  ["square", "Square"],
  ["sine", "Sine"],
] as const;
