import type { ComponentChildren, VNode } from 'preact';

interface SelectProps {
  readonly label: string;
  readonly name: string;
  readonly options: readonly (readonly [value: string | number, text: string])[];
  /** If omitted, the element is uncontrolled and the browser keeps the selection. */
  readonly value?: string;
  readonly onChange?: (value: string) => void;
}

export function Select({ label, name, options, value, onChange }: SelectProps): VNode {
  return (
    <label>
      {label}
      <select name={name} value={value} onChange={(event) => onChange?.(event.currentTarget.value)}>
        {options.map(([value, text]) => (
          <option key={value} value={value}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}

interface NumberProps {
  readonly label: string;
  readonly name: string;
  readonly initial?: number | undefined;
  readonly min?: number;
}

export function NumberField({ label, name, initial, min = 0 }: NumberProps): VNode {
  return (
    <label>
      {label}
      <input type="number" name={name} defaultValue={initial} min={min} required />
    </label>
  );
}

export interface FormValues {
  text(name: string): string;
  number(name: string): number;
}

interface FormProps {
  readonly action: string;
  readonly isDisabled: boolean;
  /** The reason why the request would be refused. It is shown, and disables the button. */
  readonly blockedReason?: string | undefined;
  readonly onSubmit: (entries: FormValues) => unknown;
  readonly children: ComponentChildren;
}

/** The fields are uncontrolled by default, so that live updates never disturb what was entered. */
export function Form({ action, isDisabled, blockedReason, onSubmit, children }: FormProps): VNode {
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    const data = new FormData(event.target as HTMLFormElement);
    onSubmit({
      text: (name) => data.get(name) as string,
      number: (name) => Number(data.get(name)),
    });
  };
  return (
    <form onSubmit={submit}>
      <fieldset class="fields" disabled={isDisabled}>
        {children}
        <button class="primary" disabled={!!blockedReason}>
          {action}
        </button>
        <p class="blocked-reason">{blockedReason}</p>
      </fieldset>
    </form>
  );
}
