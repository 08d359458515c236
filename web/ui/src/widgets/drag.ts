export interface Drag {
  /** From where it began, in the page's pixels. */
  x: number;
  y: number;
  event: PointerEvent;
}

const SLACK = 3;

/** Follows a pointer until it is let go. A click that wobbles is no drag. */
export function drag(
  start: PointerEvent,
  onMove: (drag: Drag) => void,
  onEnd?: (moved: boolean) => void,
): void {
  if (start.button !== 0) return;
  const over = new AbortController();
  let moved = false;
  const move = (event: PointerEvent) => {
    const [x, y] = [event.clientX - start.clientX, event.clientY - start.clientY];
    moved ||= Math.hypot(x, y) > SLACK;
    if (moved) onMove({ x, y, event });
  };
  const end = () => {
    over.abort();
    onEnd?.(moved);
  };
  addEventListener("pointermove", move, { signal: over.signal });
  addEventListener("pointerup", end, { signal: over.signal });
  addEventListener("pointercancel", end, { signal: over.signal });
}
