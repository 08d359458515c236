import { useLayoutEffect, useMemo, useRef } from "preact/hooks";

/** Drawn on a canvas, so that one picture gives way to the next without a blink. */
export function Picture({ bitmap, label }: { bitmap: ImageBitmap | undefined; label: string }) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const shape = useMemo(() => bitmap && bitmap.width / bitmap.height, [bitmap]);
  useLayoutEffect(() => {
    if (!bitmap || !canvas.current) return undefined;
    Object.assign(canvas.current, { width: bitmap.width, height: bitmap.height });
    canvas.current.getContext("2d")?.drawImage(bitmap, 0, 0);
    return () => bitmap.close();
  }, [bitmap]);
  return (
    <canvas
      ref={canvas}
      class={`picture ${bitmap ? "" : "blank"}`}
      style={{ "--shape": shape }}
      role="img"
      aria-label={label}
    />
  );
}
