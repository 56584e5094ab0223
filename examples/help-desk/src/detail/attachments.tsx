import { useDirectoryFileUrls, useRemoveFiles, useUpload } from 'supafresh/react-query';
import { db } from '../db';
import { Icon } from '../ui/icon';
import { ErrorNote } from '../ui/states';

const bucket = db.storage.from('attachments');

export function Attachments({ ticketId }: { ticketId: number }) {
  const folder = String(ticketId);
  const { data: files, error, refetch } = useDirectoryFileUrls(bucket, folder, 'private');
  const upload = useUpload(bucket, { upsert: true });
  const remove = useRemoveFiles(bucket);

  return (
    <section className="attachments" aria-label="Attachments">
      <ul>
        {files?.map(({ name, url, metadata }) => (
          <li key={name}>
            <a href={url} target="_blank" rel="noreferrer">
              {metadata?.mimetype.startsWith('image/') ? <img src={url} alt="" /> : <Icon name="file" />}
              <span>{name}</span>
            </a>
            <button aria-label={`Remove ${name}`} onClick={() => remove.mutate([`${folder}/${name}`])}>
              <Icon name="close" />
            </button>
          </li>
        ))}
        <li>
          <label>
            <Icon name="plus" />
            {upload.isPending ? 'Uploading…' : 'Attach files'}
            <input
              type="file"
              multiple
              onChange={({ target }) => {
                if (target.files?.length) upload.mutate({ files: target.files, path: folder });
                target.value = '';
              }}
            />
          </label>
        </li>
      </ul>
      <ErrorNote error={error} onRetry={refetch} />
      {/* Each file has its own result, so one that fails loses no other. */}
      <ErrorNote error={upload.error ?? upload.data?.find((file) => file.error)?.error ?? remove.error} />
    </section>
  );
}
