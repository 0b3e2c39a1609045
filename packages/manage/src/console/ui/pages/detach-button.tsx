import type { ReactNode } from 'react';
import { useConsole } from '../context';
import { attachment } from './attachments';

export function DetachButton(props: { policy: string; principal: string }): ReactNode {
  const { policy, principal } = props;
  const { propose } = useConsole();
  return (
    <button
      className="small"
      aria-label={`Detach ${policy} from ${principal}`}
      onClick={() => propose(attachment('detach', [policy], [principal]))}
    >
      Detach
    </button>
  );
}
