import { get } from "../api/client";
import { getTemplate, listSaved, listTemplates, loadSaved, readDocument } from "../api/experiments";
import { listStudies } from "../api/studies";
import { saveEverything } from "../design/editor";
import type { Experiment } from "../model/experiment";

export const RECORD_ONLY = "record";

/** A participant's next experiment in a study. */
export interface Turn {
  study: number;
  step: number;
  participant: string;
  group: number;
}

/** One line of the Run page's menu. Its key is also the page's address. */
export interface Offer {
  key: string;
  text: string;
  turn?: Turn;
}

async function studyOffers(): Promise<Offer[]> {
  return (await listStudies()).flatMap(({ id, name, steps, participants }) =>
    participants.flatMap(({ code, group, next_step }) =>
      steps
        .filter(({ step }) => step === next_step)
        .map((next) => ({
          key: `study/${id}/${code}`,
          text: `${name}: ${code}, next is ${next.name}`,
          turn: { study: id, step: next.step, participant: code, group },
        })),
    ),
  );
}

export async function listOffers(): Promise<Offer[]> {
  const [turns, saved, { templates }] = await Promise.all([
    studyOffers(),
    saveEverything().then(listSaved),
    listTemplates(),
  ]);
  return [
    ...turns,
    ...saved.map(({ id, name }) => ({ key: `saved/${id}`, text: name || "Untitled" })),
    ...templates.map(({ template, name }) => ({ key: `template/${template}`, text: `${name} (built in)` })),
    { key: RECORD_ONLY, text: "No stimuli: only record" },
  ];
}

export async function loadOffer({
  key,
  turn,
}: Offer): Promise<{ experiment: Experiment; savedId?: number } | null> {
  if (turn) {
    const document = await get(`/studies/${turn.study}/experiment`, { step: turn.step });
    return { experiment: await readDocument(document, "The study's experiment") };
  }
  const [kind, name = ""] = key.split("/");
  if (kind === RECORD_ONLY) return null;
  if (kind === "saved") return { experiment: await loadSaved(Number(name)), savedId: Number(name) };
  return { experiment: await getTemplate(name) };
}
