import type { Experiment } from "../model/experiment";
import { bytes } from "../model/format";
import { addImage } from "../model/stimuli";
import { toBase64 } from "../widgets/files";
import type { Editor } from "./editor";

export const IMAGE_FILES = ".png,.jpg,.jpeg,.bmp";
const MOST_BYTES = 32 << 20;
const MOST_PIXELS = 8192;

// How each kind of file begins, in base64.
const KINDS = { iVBOR: "png", "/9j/": "jpeg", Qk: "bmp" };
const kindOf = (data: string) => Object.entries(KINDS).find(([start]) => data.startsWith(start))?.[1];

export function imageUrl(experiment: Experiment, name: string | undefined): string | undefined {
  const images = experiment.images ?? {};
  const data = name !== undefined && Object.hasOwn(images, name) ? images[name] : undefined;
  return data === undefined || data.startsWith("data:")
    ? data
    : `data:image/${kindOf(data) ?? "png"};base64,${data}`;
}

export async function readImage(file: File): Promise<{ data: string; width: number; height: number }> {
  if (file.size > MOST_BYTES)
    throw new Error(`${file.name} has ${bytes(file.size)}, and the limit for an image is 32 MB.`);
  const data = await toBase64(file);
  const bitmap = kindOf(data) ? await createImageBitmap(file).catch(() => undefined) : undefined;
  if (!bitmap) throw new Error(`${file.name} is not a PNG, JPEG or BMP picture. Save it as one of those.`);
  const { width, height } = bitmap;
  bitmap.close();
  if (Math.max(width, height) > MOST_PIXELS) {
    throw new Error(`${file.name} has ${width} × ${height} pixels, and the limit is ${MOST_PIXELS} a side.`);
  }
  return { data, width, height };
}

/** Puts a picture into the experiment. What is then done with the same gesture is undone with it. */
export async function embedImage(editor: Editor, file: File) {
  const { data, width, height } = await readImage(file);
  const [edited, name] = addImage(editor.experiment, file.name, data);
  const gesture = {};
  editor.edit(() => edited, gesture);
  return { name, width, height, gesture };
}
