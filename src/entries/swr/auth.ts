export type { AuthUser } from '../../auth/user-store';
export { RequireAuth, type RequireAuthProps } from '../../react/require-auth';
export { useUser, type UserResult } from '../../react/use-user';
