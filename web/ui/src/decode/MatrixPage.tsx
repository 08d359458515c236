import { signal } from "@preact/signals";
import { post } from "../api/client";
import type { MatrixAnswer } from "../api/decoding";
import { go } from "../shell/router";
import { FileButton } from "../widgets/Button";
import { toBase64 } from "../widgets/files";
import { PageHead } from "../widgets/layout";
import { Callouts, Empty } from "../widgets/states";
import { MatrixPanel } from "./MatrixPanel";
import { SpellerPrediction } from "./SpellerPrediction";

const opened = signal<(MatrixAnswer & { file: string }) | undefined>(undefined);

export function OpenMatrixButton() {
  const open = async (file: File) => {
    const answer = await post<MatrixAnswer>("/matrix/read", { name: file.name, data: await toBase64(file) });
    opened.value = { ...answer, file: file.name };
    go("review", "matrix");
  };
  return (
    <FileButton icon="table" accept=".xml" hint="An extended confusion matrix, as XML" onFiles={open}>
      Open a matrix…
    </FileButton>
  );
}

export function MatrixPage() {
  const shown = opened.value;
  return (
    <div class="page">
      <PageHead title={shown?.file ?? "Confusion matrix"} actions={<OpenMatrixButton />}>
        {[shown?.matrix.name, shown?.matrix.subtype].filter(Boolean).join(" · ")}
      </PageHead>
      <Callouts tone="warning" texts={shown?.warnings} />
      {shown ? (
        <>
          <MatrixPanel matrix={shown.matrix} />
          <SpellerPrediction key={shown} matrix={shown.matrix} />
        </>
      ) : (
        <Empty icon="table" title="No matrix is open">
          <p>Open one that was saved as XML, to see its transfer rate and predict a speller's speed.</p>
        </Empty>
      )}
    </div>
  );
}
