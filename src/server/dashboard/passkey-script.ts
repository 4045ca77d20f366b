/** The script of the pages that write. Its other half is passkeys.ts. */
export const PASSKEY_SCRIPT = `
const bytes = (text) => Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (letter) => letter.charCodeAt(0));
const text = (buffer) => btoa(String.fromCharCode(...new Uint8Array(buffer))).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
const pick = (response, ...names) => Object.fromEntries(names.map((name) => [name, text(response[name])]));
const output = document.querySelector("output");

async function post(path, body) {
  const response = await fetch(location.pathname + path, {
    method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body), referrerPolicy: "same-origin",
  });
  const reply = await response.json().catch(() => ({ error: "The server answered with status " + response.status + "." }));
  if (!response.ok) throw new Error(reply.error);
  return reply;
}

async function answer(verb) {
  const reason = document.querySelector("[name=reason]").value.trim() || undefined;
  const { seen } = document.querySelector(".sign").dataset;
  const { terms, options } = await post("/" + verb, { reason, seen });
  const allowCredentials = options.allowCredentials.map(({ id, type }) => ({ id: bytes(id), type }));
  const { id, response } = await navigator.credentials.get({ publicKey: { ...options, challenge: bytes(options.challenge), allowCredentials } });
  await post("/" + verb, { reason, seen, signed: { ...terms, id, ...pick(response, "authenticatorData", "clientDataJSON", "signature") } });
  location.reload();
  scrollTo(0, 0);
}

// The invitation's private key, d, stays in the browser.
async function enrol() {
  const [x, y, d] = location.hash.slice(1).split(".");
  const key = await crypto.subtle.importKey("jwk", { kty: "EC", crv: "P-256", x, y, d }, { name: "ECDSA", namedCurve: "P-256" }, false, ["sign"])
    .catch(() => Promise.reject(new Error("This link is incomplete. Copy all of it from the invitation.")));
  const { options } = await post("", { x, y });
  const { id, type, response } = await navigator.credentials.create({
    publicKey: { ...options, challenge: bytes(options.challenge), user: { ...options.user, id: bytes(options.user.id) } },
  });
  const credential = { id, rawId: id, type, response: pick(response, "attestationObject", "clientDataJSON") };
  const { terms, challenge } = await post("", { x, y, credential });
  const signature = text(await crypto.subtle.sign({ name: "ECDSA", hash: "SHA-256" }, key, bytes(challenge)));
  await post("", { x, y, credential, signed: { ...terms, signature } });
  history.replaceState(null, "", location.pathname);
  document.querySelector(".sign button").remove();
  output.className = "answer";
  output.value = "Done. You can now approve or reject orders as " + options.user.name + ". A notice will link to each set of orders.";
}

const buttons = document.querySelectorAll(".sign button");
for (const button of buttons) button.onclick = async () => {
  output.value = "";
  for (const each of buttons) each.disabled = true;
  try {
    if (!window.PublicKeyCredential) throw new Error("Passkeys need a page that is served over https, in a browser that has them.");
    await (button.value === "enrol" ? enrol() : answer(button.value));
  } catch (error) {
    output.value = error.name === "NotAllowedError" ? "No passkey was given, so nothing was stored. Use the device that you enrolled, and try again." : error.message;
  }
  for (const each of buttons) each.disabled = false;
};`;
