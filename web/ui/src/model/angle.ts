import type { Screen } from "./experiment";

/** The rig's monitor, and how far the participant sits from it. */
export interface Viewing {
  widthPixels: number;
  heightPixels: number;
  widthMm: number;
  distanceMm: number;
}

/** The length of one of the experiment's pixels on the monitor, over the viewing distance. */
function pixelTangent(screen: Screen, viewing: Viewing): number {
  const fit = Math.min(viewing.widthPixels / screen.width, viewing.heightPixels / screen.height);
  return ((screen.scale ? fit : 1) * viewing.widthMm) / viewing.widthPixels / viewing.distanceMm;
}

/** The angle that a length takes up when it is looked at straight on. */
export function toDegrees(pixels: number, screen: Screen, viewing: Viewing): number {
  return (Math.atan((pixels * pixelTangent(screen, viewing)) / 2) * 360) / Math.PI;
}

export function toPixels(degrees: number, screen: Screen, viewing: Viewing): number {
  return (2 * Math.tan((degrees * Math.PI) / 360)) / pixelTangent(screen, viewing);
}
