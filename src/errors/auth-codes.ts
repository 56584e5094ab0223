// Supabase Auth's codes whose HTTP status would mislead. `insufficient_aal` may come with 401, though the user is
// signed in, and `signup_disabled` with 422, though every value is valid.

import type { ErrorKind } from './error-kind';

/** A pattern for the code, its kind, and a sentence where that of the kind doesn't fit. */
type AuthRule = readonly [code: RegExp, kind: ErrorKind, message?: string];

const AUTH_RULES: readonly AuthRule[] = [
  [/^insufficient_aal$/, 'permission', 'Complete two-step verification, then try again.'],
  [
    /^(reauthentication_needed|reauth_nonce_missing)$/,
    'permission',
    'Confirm that it is you, then try again.',
  ],
  [/^signup_disabled$/, 'permission', 'New accounts cannot be created at the moment.'],
  [
    /^(\w*provider_disabled|otp_disabled|oauth_provider_not_supported)$/,
    'permission',
    'That way of signing in is turned off.',
  ],
  [/^(manual_linking_disabled|mfa_\w+_not_enabled)$/, 'permission', 'That feature is turned off.'],
  [/^user_banned$/, 'permission', 'This account has been suspended.'],
  [/^user_sso_managed$/, 'permission', 'This account is managed by your organisation.'],
  [
    /^(single|email_conflict)_identity_not_deletable$/,
    'permission',
    'That way of signing in cannot be removed.',
  ],
  [/^too_many_enrolled_mfa_factors$/, 'permission', 'Remove a verification method before you add another.'],
  [/^email_address_not_authorized$/, 'permission', 'Email cannot be sent to that address.'],
  [/^(not_admin|mfa_verification_rejected)$/, 'permission'],
  [/^provider_email_needs_verification$/, 'credentials', 'Confirm your email address, then sign in.'],
  [/^captcha_failed$/, 'credentials', 'The CAPTCHA check failed. Try it again.'],
  [
    /^(mfa_verification_failed|mfa_challenge_expired|reauthentication_not_valid)$/,
    'credentials',
    'That code is wrong or has expired. Try a new one.',
  ],
  [
    /^((flow|saml_relay)_state_(expired|not_found)|bad_code_verifier|bad_oauth_(state|callback)|mfa_ip_address_mismatch)$/,
    'credentials',
    'That sign-in could not be completed. Start it again.',
  ],
  [/^identity_already_exists$/, 'unique', 'That sign-in is already linked to an account.'],
  [/^(mfa_factor_name_conflict|mfa_verified_factor_exists|(saml_idp|sso_domain)_already_exists)$/, 'unique'],
  // Two requests met in Auth's database, such as two refreshes of one session.
  [/^conflict$/, 'conflict'],
  [/^(request_timeout|hook_timeout(_after_retry)?)$/, 'timeout'],
  [/^sms_send_failed$/, 'unavailable', 'The text message could not be sent. Try again in a moment.'],
];

/** What one of those codes means. */
export function authCodeMeaning(code: string): { kind: ErrorKind; message?: string } | undefined {
  const rule = AUTH_RULES.find(([pattern]) => pattern.test(code));
  return rule && { kind: rule[1], message: rule[2] };
}
