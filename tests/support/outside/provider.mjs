// A real OpenID provider on loopback, with a sign-in page that takes any address and no password.
// The part before the @ can ask for a fault: see CLAIMS and FORGERIES.

import { createSign, generateKeyPairSync } from "node:crypto";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { pathToFileURL } from "node:url";

const [modules, clientId, clientSecret, ...callbacks] = process.argv.slice(2);
const { default: Provider } = await import(pathToFileURL(`${modules}/oidc-provider/lib/index.js`));

const newKey = () => generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey;
const key = newKey();
const encoded = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
const decoded = (part) => JSON.parse(Buffer.from(part, "base64url"));

function signed(header, claims, by = key) {
  const content = `${encoded(header)}.${encoded(claims)}`;
  return `${content}.${createSign("RSA-SHA256").update(content).sign(by, "base64url")}`;
}

const CLAIMS = {
  unverified: { email_verified: false },
  unsaid: { email_verified: undefined },
  member: { groups: ["proofreaders"] },
  joiner: { groups: ["proofreaders", ...Array.from({ length: 500 }, (_, number) => `committee ${number}`)] },
};
const FORGERIES = {
  // As Google does, with the address in the ID token itself.
  direct: (header, claims) => signed(header, { ...claims, email: "in-token@lab.example", email_verified: true }),
  expired: (header, claims) => signed(header, { ...claims, exp: claims.iat - 3600 }),
  audience: (header, claims) => signed(header, { ...claims, aud: "another-client", azp: clientId }),
  issuer: (header, claims) => signed(header, { ...claims, iss: "https://another.example" }),
  nonce: (header, claims) => signed(header, { ...claims, nonce: "another" }),
  altered: (header, claims) => signed(header, claims, newKey()),
  unsigned: (header, claims) => `${encoded({ ...header, alg: "none" })}.${encoded(claims)}.`,
};
const faultOf = (address) => address.split("@")[0];

const server = createServer();
await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
const issuer = `http://127.0.0.1:${server.address().port}`;
const provider = new Provider(issuer, {
  clients: [{ client_id: clientId, client_secret: clientSecret, redirect_uris: callbacks }],
  jwks: { keys: [{ ...key.export({ format: "jwk" }), kid: "only" }] },
  claims: { email: ["email", "email_verified", "groups"] },
  pkce: { required: () => true },
  features: { devInteractions: { enabled: false } },
  renderError: (context, error) => (context.body = error),
  findAccount: (_, id) => ({
    accountId: id,
    claims: () => ({ sub: id, email: id, email_verified: true, ...CLAIMS[faultOf(id)] }),
  }),
});

provider.use(async (context, next) => {
  if (!context.path.startsWith("/interaction/")) {
    await next();
    context.body?.id_token_signing_alg_values_supported?.push("none");
    if (context.body?.id_token) {
      const [header, claims] = context.body.id_token.split(".", 2).map(decoded);
      context.body.id_token = FORGERIES[faultOf(claims.sub)]?.(header, claims) ?? context.body.id_token;
    }
  } else if (context.method === "GET") {
    context.type = "html";
    context.body = '<link rel="icon" href="data:,"><form method="post"><label>Email <input name="email"></label></form>';
  } else {
    const accountId = new URLSearchParams(await text(context.req)).get("email");
    const grant = new provider.Grant({ accountId, clientId });
    grant.addOIDCScope("openid email");
    const result = { login: { accountId }, consent: { grantId: await grant.save() } };
    context.status = 303;
    context.redirect(await provider.interactionResult(context.req, context.res, result));
  }
});
server.on("request", provider.callback());
console.log(`listening at ${issuer}.`);
