// Who is signed in, and the clients of two tenants.

/** Three users, so that two changes in a row never lead back to the first. */
export async function createUsers(stack) {
  const users = [];
  for (const name of ['Ann', 'Bob', 'Cy']) {
    const user = await stack.createUser();
    const { data } = await stack.client().auth.signInWithPassword(user);
    users.push({ name, id: user.id, session: data.session });
  }
  return users;
}

/**
 * Tenant a's client is the provider's. It learns its user from Auth or from `accessToken`, as `signIn` says.
 * Tenant b's follows the same user through `accessToken`.
 */
export async function openSession(stack, users, signIn, fetch) {
  let token;
  let tokens = 0;
  const accessToken = async () => token;
  const client = (tenant, options) =>
    stack.client({ fetch, global: { headers: { 'x-tenant': tenant } }, ...options });
  const clients = {
    a: client('a', signIn === 'accessToken' ? { accessToken } : {}),
    b: client('b', { accessToken }),
  };

  function adopt(user) {
    session.user = user;
    token = stack.tokenFor({ sub: user.id, jti: String(++tokens) });
  }

  const session = {
    clients,
    user: undefined,
    /** With the present user, this only renews the session. With `accessToken`, it takes effect at once. */
    async become(user) {
      if (signIn === 'accessToken') return adopt(user);
      const { error } = await clients.a.auth.setSession(user.session);
      if (error) throw error;
    },
    nextUser: () => users[(users.indexOf(session.user) + 1) % users.length],
  };

  if (signIn === 'Auth') {
    clients.a.auth.onAuthStateChange((_, current) => {
      if (current) adopt(users.find(({ id }) => id === current.user.id));
    });
  }
  await session.become(users[0]);
  return session;
}
