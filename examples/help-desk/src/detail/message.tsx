import { Avatar } from '../ui/avatar';
import { Time } from '../ui/time';

interface Props {
  author: string;
  text: string;
  /** Absent while the message is being sent. */
  time?: string;
}

export function Message({ author, text, time }: Props) {
  return (
    <div className="message" aria-busy={!time}>
      <Avatar name={author} />
      <div className="line">
        <strong>{author}</strong>
        {time ? <Time value={time} /> : <span className="saving">Sending…</span>}
      </div>
      <p>{text}</p>
    </div>
  );
}
