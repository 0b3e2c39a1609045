import { type ReactNode, useId, useLayoutEffect, useRef } from 'react';

interface DialogProps {
  readonly title: string;
  readonly children: ReactNode;
  /** What follows the button that closes it. */
  readonly buttons?: ReactNode;
  readonly closeLabel?: string;
  readonly isBusy?: boolean;
  onClose(): void;
  onSubmit?(): void;
}

/** The browser's own modal holds the focus, closes on Escape and gives the focus back. */
export function Dialog(props: DialogProps): ReactNode {
  const { title, children, buttons, closeLabel = 'Cancel', isBusy, onClose, onSubmit } = props;
  const ref = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const dialog = ref.current!;
    dialog.showModal();
    // The title, unless there is a field to fill: Enter must not save what has not been read.
    (dialog.querySelector<HTMLElement>('[data-first]') ?? dialog.querySelector('h2'))?.focus();
    return () => dialog.close();
  }, []);
  return (
    <dialog
      ref={ref}
      aria-labelledby={titleId}
      onCancel={(event) => isBusy && event.preventDefault()}
      onClose={onClose}
    >
      <form
        onSubmit={(event) => {
          event.preventDefault();
          if (!isBusy) onSubmit?.();
        }}
      >
        <h2 id={titleId} tabIndex={-1}>
          {title}
        </h2>
        <div className="dialog-body">{children}</div>
        <footer className="buttons">
          <button type="button" disabled={isBusy} onClick={onClose}>
            {closeLabel}
          </button>
          {buttons}
        </footer>
      </form>
    </dialog>
  );
}
