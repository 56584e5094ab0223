// How servers word a token that is refused for its times. Their codes don't tell such a token from a forged one.

/** By PostgREST, Auth and Storage. */
export const TOKEN_EXPIRED = /\bjwt (has |is )?expired|token (has|is) expired$|"exp" claim timestamp/i;

/** The server's clock is behind the issuer's. PostgREST 12 leaves out the spaces: `JWTIssuedAtFuture`. */
export const TOKEN_TOO_NEW = /\bjwt ?(issued ?at ?future|not ?yet ?valid)|"(iat|nbf)" claim timestamp/i;
