import { authCodeMeaning } from './auth-codes';
import type { ErrorKind } from './error-kind';
import type { Facts } from './facts';
import { TOKEN_EXPIRED, TOKEN_TOO_NEW } from './token-time';

export type { ErrorKind } from './error-kind';

/** The first rule that matches wins. */
type Rules = readonly (readonly [RegExp, ErrorKind])[];

/** SQLSTATEs, and the codes of PostgREST, Auth, Storage, Node and this library. */
const BY_CODE: Rules = [
  [/^(23505|(user_already|email|phone)_exists|(Key|Resource)AlreadyExists)$/, 'unique'],
  // foreign_key_violation, restrict_violation
  [/^(23503|23001)$/, 'foreign-key'],
  [/^23514$/, 'check'],
  [/^23502$/, 'not-null'],
  // exclusion_violation, serialization_failure, deadlock_detected, lock_not_available
  [/^(23P01|40001|40P01|55P03|SUPAFRESH_CONFLICT)$/, 'conflict'],
  // Any data exception, a write to a generated column, or a query, body or range that PostgREST refuses
  [/^(22[\dA-Z]{3}|428C9|PGRST10[023]|SUPAFRESH_INPUT|Invalid(Key|MimeType))$/, 'invalid-input'],
  [/^(validation_failed|weak_password|same_password|email_address_invalid)$/, 'invalid-input'],
  // A plain `raise exception`
  [/^P0001$/, 'raised'],
  [/^(42501|AccessDenied)$/, 'permission'],
  // No such table, schema or relationship
  [/^(42P01|3F000|PGRST(106|200|205))$/, 'missing-table'],
  [/^(42703|PGRST204)$/, 'missing-column'],
  // No such function, or aggregate functions are turned off
  [/^PGRST(123|202)$/, 'missing-function'],
  // no_data_found
  [/^P0002$/, 'no-row'],
  // too_many_rows, cardinality_violation, or more rows than `maxAffected()` allows
  [/^(P0003|21000|PGRST124)$/, 'many-rows'],
  [/^(session_expired|refresh_token_(not_found|already_used)|ExpiredToken)$/, 'expired-token'],
  [/^(SUPAFRESH_SIGNED_OUT|PGRST30[1-3]|bad_jwt|session_not_found|InvalidJWT)$/, 'signed-out'],
  [/^(invalid_credentials|(email|phone)_not_confirmed|otp_expired)$/, 'credentials'],
  // query_canceled, or no free connection in PostgREST's pool
  [/^(57014|PGRST003|ETIMEDOUT|UND_ERR_\w+_TIMEOUT)$/, 'timeout'],
  // Connection exceptions, insufficient resources, operator intervention, or PostgREST can't reach Postgres
  [/^((08|53|57)[\dA-Z]{3}|PGRST00[0-2]|SUPAFRESH_(STORE|REALTIME|DEVICE_STORAGE))$/, 'unavailable'],
  [/^(ECONN\w+|ENOTFOUND|EAI_AGAIN|E(NET|HOST)UNREACH|UND_ERR_SOCKET)$/, 'network'],
  [/^(ABORT_ERR|SUPAFRESH_(DEPENDENCY|DISCARDED|OTHER_CALLER))$/, 'abort'],
  [/^SUPAFRESH_UNKNOWN_OUTCOME$/, 'unknown'],
];

/** pg_graphql and Storage pass on Postgres's message without its code. */
const BY_MESSAGE: Rules = [
  [/^duplicate key value violates unique constraint/, 'unique'],
  [/ violates (RESTRICT setting of )?foreign key constraint /, 'foreign-key'],
  [/ violates check constraint /, 'check'],
  [/ violates not-null constraint/, 'not-null'],
  [/ violates exclusion constraint |^deadlock detected|^could not serialize access/, 'conflict'],
  [/ violates row-level security |^permission denied /, 'permission'],
  [/^invalid input (syntax|value) for |^value too long for |^Invalid key: /, 'invalid-input'],
  [/^column .+ does not exist/, 'missing-column'],
  [/^relation .+ does not exist|^Unknown field "\w+" on type (Query|Mutation)$/, 'missing-table'],
  [/^Unknown field ["']\w+["'] on type /, 'missing-column'],
  [/^function .+ does not exist/, 'missing-function'],
  [/^canceling statement due to statement timeout/, 'timeout'],
  [/^Invalid login credentials/, 'credentials'],
  [/^User already registered/, 'unique'],
  [/^Auth session missing/, 'signed-out'],
];

const BY_STATUS: Rules = [
  [/^401$/, 'signed-out'],
  [/^403$/, 'permission'],
  [/^404$/, 'not-found'],
  [/^(408|504|522|524)$/, 'timeout'],
  [/^409$/, 'unique'],
  [/^41[34]$/, 'too-large'],
  [/^(415|422)$/, 'invalid-input'],
  [/^429$/, 'rate-limit'],
  [/^(50[23]|5[2-9]\d)$/, 'unavailable'],
];

/** What `fetch` rejects with in Node, Chrome, Firefox, Safari, React Native and Deno. */
const FETCH_FAILED =
  /^(fetch failed|failed to fetch|networkerror when|load failed|network request failed|error sending request)/i;

/** The details of PGRST116 when there were too many rows: `The result contains 2 rows`. */
const SOME_ROWS = /\b[1-9]\d* rows/;

/** An error's name, or a message that starts with one: `AbortError: This operation was aborted`. */
const ABORT_OR_TIMEOUT_NAME = /^(Abort|Timeout)Error\b/;
/** Such as `The operation was aborted due to timeout`, or `signal timed out`. */
const ABORT_OR_TIMEOUT_MESSAGE = /\b(operation|signal) (was|is) aborted|signal timed out/i;

function applyRules(rules: Rules, text: string): ErrorKind | undefined {
  for (const [pattern, kind] of rules) {
    if (pattern.test(text)) return kind;
  }
  return undefined;
}

/** The kind that an error's code, message or status shows, in that order of trust. */
function reportedKind({ message, code, details, status }: Facts): ErrorKind | undefined {
  // `single()` failed. A head request has no details, and then no row is by far the likelier cause.
  if (code === 'PGRST116') return SOME_ROWS.test(details) ? 'many-rows' : 'no-row';

  const byCode = applyRules(BY_CODE, code) ?? authCodeMeaning(code)?.kind;
  const mayBeAboutToken = !byCode || byCode === 'signed-out' || byCode === 'permission';
  if (mayBeAboutToken && TOKEN_EXPIRED.test(message)) return 'expired-token';
  // The user is signed in, and the same token works a moment later.
  if (mayBeAboutToken && TOKEN_TOO_NEW.test(message)) return 'unavailable';
  if (byCode) return byCode;
  // The gateway answers a wrong API key with 401 too, which doesn't mean that the user is signed out.
  if (status === 401 && /api ?key/i.test(message)) return 'unknown';
  return applyRules(BY_MESSAGE, message) ?? applyRules(BY_STATUS, String(status));
}

/** Whether a request was aborted or timed out before any reply came. */
function interruptionKind({ name, message, status }: Facts): ErrorKind | undefined {
  if (status) return undefined;
  // postgrest-js keeps only the text of what `fetch` threw, with its name in front.
  const named = ABORT_OR_TIMEOUT_NAME.exec(name) ?? ABORT_OR_TIMEOUT_NAME.exec(message);
  if (named) return named[1] === 'Abort' ? 'abort' : 'timeout';
  // The Auth client keeps only the message.
  if (ABORT_OR_TIMEOUT_MESSAGE.test(message)) return /time(d )?out/i.test(message) ? 'timeout' : 'abort';
  return undefined;
}

function isNetworkFailure({ message, code, status }: Facts): boolean {
  if (status) return false;
  if (status === 0 && !code) return true;
  const withoutErrorName = message.replace(/^\w*Error: /, '');
  return FETCH_FAILED.test(withoutErrorName);
}

/** The kind of an error, given its facts and those of its causes. */
export function kindOf(chain: readonly Facts[]): ErrorKind {
  for (const facts of chain) {
    const kind = reportedKind(facts) ?? interruptionKind(facts);
    if (kind) return kind;
  }
  // This comes last because the cause of a `fetch failed` may be more exact, such as a timeout.
  return chain.some(isNetworkFailure) ? 'network' : 'unknown';
}
