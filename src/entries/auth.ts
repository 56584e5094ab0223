export { isSignedOut, requireUser, type UserClient } from '../auth/guard';
export { createAuthLogHandler, type AuthLogHandlerOptions } from '../auth/log/handler';
export type { AuthErrorLogRow, AuthErrorReport, AuthErrorType } from '../auth/log/report';
export { reportAuthErrors, type ReportAuthErrorsOptions } from '../auth/log/reporter';
