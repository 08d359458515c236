import { useState } from "preact/hooks";
import { API, get, post, put, remove } from "../api/client";
import { refreshStatus, status } from "../api/status";
import { dateTime } from "../model/format";
import { notify } from "../shell/notices";
import { Button } from "../widgets/Button";
import { Dialog } from "../widgets/Dialog";
import { TextField } from "../widgets/fields";
import { Panel, Table } from "../widgets/layout";
import { Await, Callout } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";

interface Token {
  id: string;
  name: string;
  created_at: string;
  token?: string;
}

function PasswordDialog({ isSet, onClose }: { isSet: boolean; onClose: () => void }) {
  const [current, setCurrent] = useState("");
  const [password, setPassword] = useState("");
  const [again, setAgain] = useState("");
  const save = async () => {
    if (password !== again) throw new Error("The two new passwords differ. Type them again.");
    await put("/password", { password, ...(isSet && { current }) });
    await refreshStatus();
    notify("good", "The password is set. Other browsers must log in again.");
  };
  return (
    <Dialog
      title={isSet ? "Change the password" : "Set a password"}
      action="Save"
      disabled={password === ""}
      onSubmit={save}
      onClose={onClose}
    >
      {isSet && (
        <TextField secret="current-password" label="Current password" value={current} onChange={setCurrent} />
      )}
      <TextField secret="new-password" label="New password" value={password} onChange={setPassword} />
      <TextField secret="new-password" label="The same again" value={again} onChange={setAgain} />
    </Dialog>
  );
}

function Tokens() {
  const tokens = useLoad(() => get<{ tokens: Token[] }>("/tokens"), []);
  const [name, setName] = useState<string>();
  const [made, setMade] = useState<Token>();
  const [doomed, setDoomed] = useState<Token>();
  const make = async () => {
    setMade(await post<Token>("/tokens", { name }));
    tokens.reload();
  };
  const revoke = async ({ id }: Token) => {
    await remove(`/tokens/${id}`);
    setMade(undefined);
    tokens.reload();
  };
  const add = (
    <Button icon="plus" onClick={() => setName("")}>
      New token…
    </Button>
  );
  return (
    <Panel title="Tokens for scripts" actions={add}>
      <p class="muted">
        A token lets a script use the <a href={`${API}/openapi.json`}>HTTP API</a> without the password.
      </p>
      {made && (
        <Callout tone="good">
          Copy the token for “{made.name}” now. It is not shown again. <code>{made.token}</code>
        </Callout>
      )}
      <Await loaded={tokens} what="the tokens">
        {(list) =>
          list.tokens.length > 0 && (
            <Table headings={["Name", "Made", ""]}>
              {list.tokens.map((token) => (
                <tr key={token.id}>
                  <td class="main">{token.name}</td>
                  <td class="muted">{dateTime(token.created_at)}</td>
                  <td class="actions">
                    <Button icon="trash" label={`Revoke ${token.name}`} onClick={() => setDoomed(token)} />
                  </td>
                </tr>
              ))}
            </Table>
          )
        }
      </Await>
      {name !== undefined && (
        <Dialog
          title="New token"
          action="Make it"
          disabled={name.trim() === ""}
          onSubmit={make}
          onClose={() => setName(undefined)}
        >
          <TextField label="What it is for" value={name} onChange={setName} />
        </Dialog>
      )}
      {doomed && (
        <Dialog
          danger
          title={`Revoke “${doomed.name}”?`}
          action="Revoke"
          onSubmit={() => revoke(doomed)}
          onClose={() => setDoomed(undefined)}
        >
          <p>Scripts that use it will be refused from now on.</p>
        </Dialog>
      )}
    </Panel>
  );
}

export function Access() {
  const isSet = status.value?.password_set ?? false;
  const [open, setOpen] = useState(false);
  return (
    <div class="halves">
      <Panel title="Password">
        <p class="muted">
          {isSet
            ? "Every browser must log in. There is one password for the box."
            : "There is no password, so Photic can be used only from the box itself. To use it from another computer, set one, and start Photic with --listen."}
        </p>
        <div class="row">
          <Button onClick={() => setOpen(true)}>{isSet ? "Change the password…" : "Set a password…"}</Button>
        </div>
        {open && <PasswordDialog isSet={isSet} onClose={() => setOpen(false)} />}
      </Panel>
      <Tokens />
    </div>
  );
}
