import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { askWith, heldToken, holdToken } from '../token.js';

/** Asks for a token when the server wants one, and offers to forget it afterwards. */
export function TokenButton() {
  const dialog = useRef<HTMLDialogElement>(null);
  const [question, setQuestion] = useState<{ reason: string; answer: (given: boolean) => void }>();
  const [text, setText] = useState('');
  useLayoutEffect(() => askWith((reason) => new Promise((answer) => setQuestion({ reason, answer }))), []);
  useLayoutEffect(() => question && dialog.current!.showModal(), [question]);

  function closed() {
    const given = dialog.current!.returnValue === 'use';
    dialog.current!.returnValue = '';
    if (given) holdToken(text.trim());
    setText('');
    setQuestion(undefined);
    question?.answer(given);
  }

  function forget() {
    holdToken(null);
    location.reload();
  }

  return (
    <>
      {heldToken() && <button onClick={forget}>Forget token</button>}
      <dialog ref={dialog} onClose={closed} aria-labelledby="token-title">
        <form method="dialog" class="stack">
          <h1 id="token-title">Enter a token</h1>
          <p class="muted">{question?.reason} It is kept in this tab only.</p>
          <input
            type="password"
            aria-label="Token"
            autocomplete="off"
            required
            pattern=" *[!-~]+ *"
            value={text}
            onInput={(event) => setText(event.currentTarget.value)}
          />
          <div class="row">
            <button class="primary" value="use">
              Use token
            </button>
            <button type="button" onClick={() => dialog.current!.close()}>
              Cancel
            </button>
          </div>
        </form>
      </dialog>
    </>
  );
}
