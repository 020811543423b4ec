import type { VNode } from 'preact';
import { useCallback, useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { codeOf, messageOf } from '../../common/errors.js';
import type { LensbeamClient } from '../../contract/client.js';

export type Request = (client: LensbeamClient) => Promise<unknown>;

/**
 * Sends an API request. It never rejects: a failure is shown on the page, labelled with the command's `name`. If a
 * `warning` is given, the operator is first asked to confirm.
 */
export type SendCommand = (request: Request, name?: string, warning?: string | false) => Promise<void>;

/**
 * True if lensbeam itself didn't answer, though a proxy may have. The request may have arrived, or may still arrive.
 */
export const isUnanswered = (error: unknown): boolean =>
  ['unreachable', 'not_lensbeam'].includes(codeOf(error) ?? '');

export function failureText(name: string, error: unknown): string {
  if (isUnanswered(error))
    return `${name}: lensbeam did not respond. The request may have taken effect, or may still do so.`;
  return `${name}: ${codeOf(error) === 'not_confirmed' ? 'not confirmed' : 'refused'}. ${messageOf(error)}`;
}

export function Failure({ text, onDismiss }: { text: string; onDismiss: () => void }): VNode {
  return (
    <p class="failure" role="alert">
      {text} <button onClick={onDismiss}>Dismiss</button>
    </p>
  );
}

interface ConfirmDialogProps {
  readonly name: string;
  readonly warning: string;
  readonly answer: (isAccepted: boolean) => void;
}

/** Cancel comes first and so gets the focus. Pressing Enter twice by accident then changes nothing. */
function ConfirmDialog({ name, warning, answer }: ConfirmDialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog
      ref={dialog}
      class="card"
      role="alertdialog"
      aria-labelledby={id}
      onClose={() => answer(dialog.current?.returnValue === 'yes')}
    >
      <h2 id={id}>{name}?</h2>
      <p>{warning}</p>
      <p class="more">
        <button onClick={() => dialog.current?.close()}>Cancel</button>
        <button class="danger" onClick={() => dialog.current?.close('yes')}>
          Yes, do it
        </button>
      </p>
    </dialog>
  );
}

interface Commands {
  readonly command: SendCommand;
  readonly failure: VNode | undefined;
  readonly confirmDialog: VNode | undefined;
}

export function useCommands(client: LensbeamClient, isLive: boolean): Commands {
  const [failed, setFailed] = useState<{ name: string; text: string }>();
  const [prompt, setPrompt] = useState<ConfirmDialogProps>();
  // An open dialog is cancelled when the connection changes, because the next one may be to another mast.
  useLayoutEffect(() => prompt?.answer(false), [isLive]);
  useLayoutEffect(() => setFailed(undefined), [client]);
  const command = useCallback<SendCommand>(
    async (request, name = 'The request', warning) => {
      if (warning) {
        const isAccepted = await new Promise<boolean>((answer) => setPrompt({ name, warning, answer }));
        setPrompt(undefined);
        if (!isAccepted) return;
      }
      await request(client).then(
        () => setFailed((last) => (last?.name === name ? undefined : last)),
        (error) => setFailed({ name, text: failureText(name, error) }),
      );
    },
    [client],
  );
  return {
    command,
    failure: failed && <Failure text={failed.text} onDismiss={() => setFailed(undefined)} />,
    confirmDialog: prompt && <ConfirmDialog {...prompt} />,
  };
}
