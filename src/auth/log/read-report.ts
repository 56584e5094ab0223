import { Refusal } from './refusal';
import { cleanReport, REPORT_TYPES, type AuthErrorReport } from './report';

const MAX_BYTES = 8192;

const invalid = (message: string) => new Refusal(400, 'invalid_report', message);

// Content-Length may be absent or wrong, so the bytes are counted as they come.
async function readBody({ body }: Request): Promise<string> {
  if (!body) return '';
  const reader = body.getReader();
  const decoder = new TextDecoder();
  let text = '';
  let size = 0;
  while (true) {
    const { done, value } = await reader.read().catch(() => {
      throw invalid('The body was cut short. Send the report again.');
    });
    if (done) return text + decoder.decode();
    size += value.byteLength;
    if (size > MAX_BYTES) {
      // Cancelling makes some Node adapters close the socket before the refusal is sent.
      reader.releaseLock();
      throw new Refusal(413, 'report_too_large', `A report may have at most ${MAX_BYTES} bytes.`);
    }
    text += decoder.decode(value, { stream: true });
  }
}

function parseReport(text: string): AuthErrorReport {
  let fields: Record<string, unknown>;
  try {
    fields = { ...JSON.parse(text) };
  } catch {
    throw invalid('The body is not JSON. Send one object, with `type` and `message`.');
  }
  const type = REPORT_TYPES.find((known) => known === fields.type);
  if (!type) throw invalid(`\`type\` must be one of ${REPORT_TYPES.join(', ')}.`);
  if (typeof fields.message !== 'string') throw invalid('`message` must be a string.');
  for (const name of ['code', 'email', 'page']) {
    const value = fields[name] ?? null;
    if (value !== null && typeof value !== 'string') throw invalid(`\`${name}\` must be a string or null.`);
  }
  return cleanReport(type, fields);
}

/** The report in a request's body. Throws a `Refusal` if it is too large or malformed. */
export async function readReport(request: Request): Promise<AuthErrorReport> {
  return parseReport(await readBody(request));
}
