import type { Facts } from './facts';

/** What went wrong, whichever service reported it. Later versions may add kinds. */
export type ErrorKind =
  | 'unique'
  | 'foreign-key'
  | 'check'
  | 'not-null'
  | 'invalid-input'
  | 'conflict'
  | 'raised'
  | 'permission'
  | 'missing-table'
  | 'missing-column'
  | 'missing-function'
  | 'not-found'
  | 'no-row'
  | 'many-rows'
  | 'expired-token'
  | 'signed-out'
  | 'credentials'
  | 'too-large'
  | 'rate-limit'
  | 'unavailable'
  | 'network'
  | 'timeout'
  | 'abort'
  | 'unknown';

/** The first rule that matches wins. */
type Rules = readonly (readonly [RegExp, ErrorKind])[];

/** SQLSTATEs, and the codes of PostgREST, Auth, Storage, Node and this library. */
const BY_CODE: Rules = [
  [/^(23505|(user_already|email|phone)_exists|(Key|Resource)AlreadyExists)$/, 'unique'],
  [/^(23503|23001)$/, 'foreign-key'],
  [/^23514$/, 'check'],
  [/^23502$/, 'not-null'],
  [/^(23P01|40001|40P01|55P03)$/, 'conflict'],
  [/^(22[\dA-Z]{3}|428C9|PGRST10[02]|SUPAFRESH_INPUT|Invalid(Key|MimeType))$/, 'invalid-input'],
  [/^(validation_failed|weak_password|same_password|email_address_invalid)$/, 'invalid-input'],
  [/^P0001$/, 'raised'],
  [/^(42501|AccessDenied)$/, 'permission'],
  [/^(42P01|3F000|PGRST(106|200|205))$/, 'missing-table'],
  [/^(42703|PGRST204)$/, 'missing-column'],
  [/^PGRST202$/, 'missing-function'],
  [/^P0002$/, 'no-row'],
  [/^(P0003|21000)$/, 'many-rows'],
  [/^(session_expired|refresh_token_(not_found|already_used)|ExpiredToken)$/, 'expired-token'],
  [/^(SUPAFRESH_SIGNED_OUT|PGRST30[1-3]|bad_jwt|session_not_found|InvalidJWT)$/, 'signed-out'],
  [/^(invalid_credentials|(email|phone)_not_confirmed|otp_expired)$/, 'credentials'],
  [/^(57014|PGRST003|ETIMEDOUT|UND_ERR_\w+_TIMEOUT)$/, 'timeout'],
  [/^((08|53|57)[\dA-Z]{3}|PGRST00[0-2]|SUPAFRESH_(STORE|REALTIME))$/, 'unavailable'],
  [/^(ECONN\w+|ENOTFOUND|EAI_AGAIN|E(NET|HOST)UNREACH|UND_ERR_SOCKET)$/, 'network'],
  [/^ABORT_ERR$/, 'abort'],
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

/** In the words of PostgREST, Auth and Storage. Each uses one code for expired and for forged tokens. */
const EXPIRED = /\bjwt (has |is )?expired|token (has|is) expired$|"exp" claim timestamp/i;

/** What `fetch` rejects with in Node, Chrome, Firefox, Safari, React Native and Deno. */
const FETCH_FAILED =
  /^(fetch failed|failed to fetch|networkerror when|load failed|network request failed|error sending request)/i;

const match = (rules: Rules, text: string) => rules.find(([pattern]) => pattern.test(text))?.[1];

function ownKind({ name, message, code, details, status }: Facts): ErrorKind | undefined {
  // With a head request there are no details, and no row is by far the likelier case.
  if (code === 'PGRST116') return /\b[1-9]\d* rows/.test(details) ? 'many-rows' : 'no-row';
  const byCode = match(BY_CODE, code);
  if ((!byCode || byCode === 'signed-out' || byCode === 'permission') && EXPIRED.test(message))
    return 'expired-token';
  // The gateway's 401 for a wrong API key says nothing of the user.
  if (!byCode && status === 401 && /api ?key/i.test(message)) return 'unknown';
  const known = byCode ?? match(BY_MESSAGE, message) ?? match(BY_STATUS, String(status));
  if (known || status) return known;

  // postgrest-js keeps only the text of what `fetch` threw, with its name in front.
  const thrown = /^(Abort|Timeout)Error\b/.exec(name)?.[1] ?? /^(Abort|Timeout)Error\b/.exec(message)?.[1];
  if (thrown) return thrown === 'Abort' ? 'abort' : 'timeout';
  // Auth keeps not even the name.
  if (/\b(operation|signal) (was|is) aborted|signal timed out/i.test(message))
    return /time(d )?out/i.test(message) ? 'timeout' : 'abort';
  return undefined;
}

/** The kind of an error, given its facts and those of its causes. */
export function kindOf(chain: readonly Facts[]): ErrorKind {
  for (const facts of chain) {
    const kind = ownKind(facts);
    if (kind) return kind;
  }
  const isUnanswered = ({ message, code, status }: Facts) =>
    (status === 0 && !code) || (!status && FETCH_FAILED.test(message.replace(/^\w*Error: /, '')));
  return chain.some(isUnanswered) ? 'network' : 'unknown';
}
