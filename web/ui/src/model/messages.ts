import { sentence } from "./format";

// The compiler's messages say where in the file their cause is, as in "sequences[2].stimuli[0].flicker".

export interface Place {
  sequence: number;
  stimulus?: number;
}

export interface Message {
  level: "error" | "warning";
  text: string;
  places: Place[];
}

const PLACE = /sequences\[(\d+)\](?:\.stimuli\[(\d+)\])?(?:\.([\w.]*\w))?(?: ".*?"(?=: | and sequences\[))?/g;
const FILE_NAME = /^(?!sequences\[|blocks\[).*?: (?=sequences\[|blocks\[)/;
// An entry of a block is "blocks[0].sequences[3]", which is no place among the sequences.
const inBlock = (text: string, at: number) => text[at - 1] === ".";

const toPlace = (sequence?: string, stimulus?: string): Place => ({
  sequence: Number(sequence),
  stimulus: stimulus === undefined ? undefined : Number(stimulus),
});

/** Finds the places, and calls them by the names that the designer shows. */
export function readMessage(
  level: Message["level"],
  written: string,
  nameOf: (place: Place) => string,
): Message {
  const raw = written.replace(FILE_NAME, "");
  const places: Place[] = [];
  const named = raw.replace(
    PLACE,
    (whole, sequence: string, stimulus: string | undefined, key: string | undefined, at: number) => {
      if (inBlock(raw, at)) return whole;
      const place = toPlace(sequence, stimulus);
      places.push(place);
      return nameOf(place) + (key ? `, ${key.replace(/[._]/g, " ")}` : "");
    },
  );
  const text = named.replace(
    /blocks\[(\d+)\](?:\.sequences(?:\[\d+\])?)?/g,
    (_, block: string) => `Block ${Number(block) + 1}`,
  );
  return { level, text, places };
}

/** A task's sequences are not the user's own, so only the names of what is in them mean anything. */
export function readTaskMessage(level: Message["level"], written: string): Message {
  const text = written
    .replace(/^.*?: (?=(?:task|decoder)[.:]|sequences\[)/, "")
    .replace(/sequences\[\d+\][\w.[\]]*:? ?/g, "")
    .replace(/^(?:task|decoder)\.(\w+)/, (_, key: string) => sentence(key));
  return { level, text, places: [] };
}
