import { render } from "preact";
import { useEffect, useState } from "preact/hooks";
import { get, post } from "./api/client";
import { reasonOf } from "./shell/notices";
import "./styles/login.css";
import { Button } from "./widgets/Button";
import { TextField } from "./widgets/fields";
import { Callout } from "./widgets/states";

/** With `needsCode`, the box has no password yet, and this sets the first. */
function Login({ needsCode }: { needsCode: boolean }) {
  const [code, setCode] = useState("");
  const [password, setPassword] = useState("");
  const [again, setAgain] = useState("");
  const [problem, setProblem] = useState<string>();
  const [busy, setBusy] = useState(false);
  useEffect(() => document.querySelector("input")?.focus(), []);
  const submit = async (event: Event) => {
    event.preventDefault();
    if (needsCode && password !== again) return setProblem("The two passwords differ.");
    setBusy(true);
    try {
      await (needsCode ? post("/first-password", { code, password }) : post("/login", { password }));
      // The same address then serves the page that was asked for.
      if (location.pathname === "/") location.reload();
      else location.replace("/");
    } catch (error) {
      setProblem(reasonOf(error));
      setBusy(false);
    }
  };
  return (
    <main class="login">
      <form class="stack" onSubmit={(event) => void submit(event)}>
        <h1>
          <img src="favicon.svg" alt="" /> Photic
        </h1>
        {needsCode ? (
          <>
            <p>
              This box has no password yet. Enter the code from its monitor, and choose a password of at least
              8 characters.
            </p>
            <TextField label="Code" placeholder="XXXX-XXXX" value={code} onChange={setCode} />
            <TextField secret="new-password" label="New password" value={password} onChange={setPassword} />
            <TextField secret="new-password" label="The same again" value={again} onChange={setAgain} />
          </>
        ) : (
          <TextField secret="current-password" label="Password" value={password} onChange={setPassword} />
        )}
        <Button submit kind="primary" disabled={busy || password === "" || (needsCode && code === "")}>
          {needsCode ? "Set the password" : "Log in"}
        </Button>
        {problem && <Callout tone="error">{problem}</Callout>}
        {needsCode && (
          <p class="muted">
            No code on a monitor? Write a password into photic.txt on the box's card. Or, where Photic was
            installed as a package, run <code>sudo photic password --db /var/lib/photic/photic.db</code>{" "}
            there.
          </p>
        )}
      </form>
    </main>
  );
}

const show = (needsCode: boolean) =>
  render(<Login needsCode={needsCode} />, document.getElementById("app") ?? document.body);

// If this fails, so will logging in, which then says why.
get<{ needs_code?: boolean }>("/login").then(
  (state) => show(state.needs_code === true),
  () => show(false),
);
