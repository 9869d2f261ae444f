// Every page works without this file. It adds instant checks, the countdown and updates, and it
// keeps what is typed through a reload or a lost connection.
"use strict";

// Numbers

const STYLES = [
  [/^[-+]?([1-9]\d{0,2}(,\d{3})+|\d*)(\.\d*)?$/, /,/g],
  [/^[-+]?([1-9]\d{0,2}(\.\d{3})+|\d*)(,\d*)?$/, /\./g],
];

// What a text may mean, with a point or a comma as its decimal mark. The server has the last word.
function readings(typed) {
  const text = typed.normalize("NFKC").trim().replace("−", "-").replace(/(\d)[ '’](?=\d{3}\b)/g, "$1");
  const fitting = STYLES.filter(([style]) => style.test(text) && /\d/.test(text));
  return [...new Set(fitting.map(([, group]) => +text.replace(group, "").replace(",", ".")))];
}

const numberIn = (field) => readings(field.value)[0];

function fault(field) {
  if (!field.value.trim()) return "";
  const found = readings(field.value).sort((a, b) => Math.abs(b) - Math.abs(a));
  if (found.length > 1) {
    const small = String(found[1]).replace(/\.\d{3}$/, "$&0");
    return `${field.value} has two readings. Write ${found[0]} or ${small}.`;
  }
  const { min, max = Infinity } = field.dataset;
  if (found[0] >= +min && found[0] <= +max) return "";
  return max < Infinity ? `Give a number from ${min} to ${max}.` : `Give a number of ${min} or more.`;
}

function addSignKey(field) {
  const [pair, key] = ["span", "button"].map((tag) => document.createElement(tag));
  Object.assign(key, { type: "button", className: "quiet", textContent: "±", title: "Change the sign", tabIndex: -1 });
  key.addEventListener("click", () => {
    const text = field.value.trim();
    field.value = /^[-−]/.test(text) ? text.slice(1) : `-${text.replace("+", "")}`;
    field.dispatchEvent(new Event("input", { bubbles: true }));
    field.focus();
  });
  pair.className = "signed";
  field.inputMode = "decimal";
  field.replaceWith(pair);
  pair.append(field, key);
}

function remark(lot) {
  const fields = [...lot.querySelectorAll("input")];
  const [price, quantity, price2, quantity2] = fields.map(numberIn);
  if (fields.every((field) => field.validity.valid)) {
    if (quantity + quantity2 > +lot.dataset.capacity + 1e-6) {
      fields[3].setCustomValidity(`The two steps add up to more than ${lot.dataset.capacity} MW.`);
    } else if (price2 === undefined ? quantity2 : quantity2 === undefined) {
      fields[3].setCustomValidity("Give the second step both a price and a quantity.");
    }
  }
  const faulty = fields.find((field) => !field.validity.valid);
  if (faulty) return faulty.validationMessage;
  const margins = [price, price2].filter((p) => p !== undefined).map((p) => p - lot.dataset.cost);
  if (lot.dataset.kind === "purchase") {
    return Math.max(...margins) > 0.01 ? "This is more than your customers pay you." : "";
  }
  return Math.min(...margins) < -0.01 ? "This is below your cost: you may lose money." : "";
}

function check(part) {
  for (const field of part.querySelectorAll("[data-min]")) field.setCustomValidity(fault(field));
  if (part.dataset.capacity && !part.disabled) part.querySelector(".check").textContent = remark(part);
}

// What is typed and not yet saved

const form = document.querySelector("[data-draft]");
const typedFields = form ? [...form.querySelectorAll("input:not([type=hidden]), select")] : [];
const contentOf = (field) => (field.type === "checkbox" ? field.checked : field.value);
const served = typedFields.map(contentOf);

// A browser may refuse storage, and then only the draft is lost.
function drafted(draft) {
  try {
    if (draft !== undefined) sessionStorage.setItem("draft", JSON.stringify(draft));
    return JSON.parse(sessionStorage.getItem("draft"));
  } catch {
    return null;
  }
}

function formIdentity() {
  const { csrf, round } = form.elements;
  // After an undo, new conditions can give the same field to another plant.
  const labels = typedFields.map((field) => field.labels[0].textContent).join();
  return { whose: csrf.value + form.getAttribute("action"), round: round.value, labels };
}

// 12,5 comes back from the server as 12.5.
function isAsServed(content, place) {
  const meaning = (text) => (typedFields[place].dataset.min ? String(readings(text.trim() || "0")) : text);
  return meaning(content) === meaning(served[place]);
}

function keepDraft() {
  const contents = typedFields.map(contentOf);
  const isSaved = form.dataset.draft !== "refused" && contents.every(isAsServed);
  document.getElementById("unsent").hidden = isSaved;
  drafted(isSaved ? null : { ...formIdentity(), contents });
}

function restoreDraft() {
  const draft = drafted();
  const { whose, round, labels } = formIdentity();
  if (draft?.whose === whose && draft.round === round && draft.labels === labels) {
    if (draft.contents.every(isAsServed)) return;
    for (const [place, field] of typedFields.entries()) {
      field[field.type === "checkbox" ? "checked" : "value"] = draft.contents[place];
      if (field.value && field.closest("details")) field.closest("details").open = true;
    }
  } else if (draft?.whose === whose && +draft.round < +round && !draft.wasSent) {
    document.getElementById("missed")?.removeAttribute("hidden");
  }
}

if (form) {
  restoreDraft();
  keepDraft();
  form.querySelectorAll("[data-min^='-']").forEach(addSignKey);
  [form, ...form.querySelectorAll("[data-capacity]")].forEach(check);
  form.addEventListener("input", (event) => {
    check(event.target.closest("[data-capacity]") ?? form);
    keepDraft();
  });
}

// The countdown

const deadlines = new WeakMap();
function countDown() {
  for (const timer of document.querySelectorAll("[data-seconds]")) {
    if (!deadlines.has(timer)) deadlines.set(timer, Date.now() + 1000 * timer.dataset.seconds);
    const left = Math.max(0, Math.ceil((deadlines.get(timer) - Date.now()) / 1000));
    timer.textContent = `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
  }
}
countDown();
setInterval(countDown, 250);

// The server

const { stage, home } = document.body.dataset;
const live = document.getElementById("live");
const offline = document.getElementById("offline");
const PATIENCE = 6000;
let leaving = false;

function showConnection(isLost) {
  offline.hidden = !isLost;
  document.body.classList.toggle("offline", isLost);
}

async function ask(address) {
  const request = new AbortController();
  setTimeout(() => request.abort(), PATIENCE);
  const response = await fetch(address, { signal: request.signal });
  // A proxy answers in this way for a server that is down.
  if (response.status >= 500) throw new Error(response.statusText);
  return response.text();
}

// Sent to a server that is down, a form would give way to the browser's error page.
document.addEventListener("submit", async (event) => {
  const { target, submitter } = event;
  event.preventDefault();
  leaving = true;
  try {
    await ask("/state");
  } catch {
    leaving = false;
    showConnection(true);
    return;
  }
  setTimeout(() => { leaving = false; }, 15000);
  if (target === form && drafted()) drafted({ ...drafted(), wasSent: true });
  const action = target.getAttribute("action");
  target.action = submitter?.getAttribute("formaction") ?? action;
  target.submit();
  target.action = action;
});

async function update() {
  const state = stage || !offline.hidden ? await ask("/state") : "";
  if (stage && JSON.parse(state).stage !== stage && !leaving) {
    location.replace(home);
    return;
  }
  if (!live) return;
  const html = await ask(home || location.href);
  const fresh = new DOMParser().parseFromString(html, "text/html").getElementById("live");
  // Replacing what someone is using would take the keyboard's focus from them.
  const isInUse = live.contains(document.activeElement) || live.querySelector("details[open]");
  const [from, to] = isInUse ? [fresh, live].map((part) => part.querySelector("table")) : [fresh, live];
  if (!leaving && from && from.innerHTML !== to.innerHTML) to.replaceChildren(...from.childNodes);
  countDown();
}

async function poll() {
  // An answer that is not the state, as under the rate limit, still shows that the server is there.
  const isLost = await update().then(() => false, (error) => !(error instanceof SyntaxError));
  if (!leaving) showConnection(isLost);
  setTimeout(poll, 1500);
}
setTimeout(poll, 1500);
