// Every keystroke goes first into the browser's storage, and leaves it once the sheet has it.
// Fields are saved one at a time, and each reply brings what other markers have saved.
// A draft replaces only the value that its marker saw. If the sheet has another, the page asks.
"use strict";

const address = new URL(
  `../marks/${encodeURIComponent(document.querySelector("header").dataset.sheet)}`, location);
const answers = [...document.querySelectorAll("article")].map((box) => ({
  box,
  key: box.dataset.key,
  possible: Number(box.dataset.possible),
  points: box.querySelector(".mark input"),
  items: [...box.querySelectorAll(".rubric input")],
  comment: box.querySelector("textarea"),
}));
const FIELDS = ["points", "comment"];
const LETTERS = "abcdefghijklmnopqrstuvwxyz";
const wantLetters = [];
let sheet = { marks: {}, current: [], comments: [] };
let current = answers[0];
let queue = Promise.resolve();

const slot = (answer, field) => `${address.pathname} ${answer.key} ${field}`;
const unsaved = (answer, field) => localStorage.getItem(slot(answer, field));
const saved = (answer, field) => sheet.marks[answer.key]?.[field] ?? "";
const seenSlot = (answer, field) => `${slot(answer, field)} replaces`;
const seen = (answer, field) => JSON.parse(localStorage.getItem(seenSlot(answer, field)) ?? '[""]');
const see = (answer, field, values) => localStorage.setItem(seenSlot(answer, field), JSON.stringify(values));
const isOvertaken = (answer, field) => unsaved(answer, field) !== null &&
  ![...seen(answer, field), unsaved(answer, field).trim()].includes(saved(answer, field));
const draft = (answer, field) => (isOvertaken(answer, field) ? null : unsaved(answer, field));
const isMarked = (answer) => answer.points.value.trim() !== "" && isValid(answer);
const isCurrent = (answer) => sheet.current.includes(answer.key);
const needsMark = (answer) => isCurrent(answer) && !isMarked(answer);

function isValid({ points, possible }) {
  const text = points.value.trim().replace(",", ".");
  return text === "" || (/^(\d+\.?\d*|\.\d+)$/.test(text) && Number(text) <= possible);
}

function show(problem = "") {
  for (const answer of answers) {
    for (const field of FIELDS) {
      const value = draft(answer, field) ?? saved(answer, field);
      // The sheet trims what it is sent, which must not take a space from under the cursor.
      if (answer[field].value.trim() !== value.trim()) {
        const isUnderCursor = field === "points" && document.activeElement === answer.points;
        // The marker may be about to type, and has not seen what another has just put there.
        if (isUnderCursor) answer.seenPoints ??= answer.points.value.trim();
        answer[field].value = value;
        if (isUnderCursor) answer.points.select();
      }
      const notice = answer.box.querySelector(`.overtaken[data-field=${field}]`);
      notice.hidden = !isOvertaken(answer, field);
      notice.querySelector("q").textContent = unsaved(answer, field);
    }
    for (const item of answer.items) item.checked = answer.comment.value.includes(item.dataset.line);
    answer.points.setCustomValidity(isValid(answer) ? "" : "Out of range");
    answer.box.classList.toggle("marked", isMarked(answer));
    answer.box.style.opacity = isCurrent(answer) ? "" : 0.4;
  }
  const wrong = answers.find((answer) => !isValid(answer));
  problem ||= wrong ? `Points must be a number from 0 to ${wrong.possible}` : "";
  const overtaken = document.querySelectorAll(".overtaken:not([hidden])").length;
  problem ||= overtaken ? `${overtaken} of your changes not saved: another marker was there` : "";
  const isSaving = answers.some((one) => FIELDS.some((field) => unsaved(one, field) !== null));
  const state = document.getElementById("state");
  state.textContent = problem || (isSaving ? "Saving" : "Saved");
  state.classList.toggle("failed", Boolean(problem));
  const here = answers.filter(isCurrent);
  const others = sheet.current.length - here.length;
  document.getElementById("progress").textContent =
    `${here.filter(isMarked).length} of ${here.length} marked` +
    (others ? `. Reload to see ${others} more` : "");
  listComments();
}

function forget(answer, field) {
  localStorage.removeItem(slot(answer, field));
  localStorage.removeItem(seenSlot(answer, field));
}

function edited(answer, field) {
  const shown = (field === "points" ? answer.seenPoints : null) ?? saved(answer, field);
  if (draft(answer, field) === null) see(answer, field, [shown]);
  localStorage.setItem(slot(answer, field), answer[field].value);
  show();
  exchange();
}

async function request(change) {
  const options = change && { method: "POST", body: JSON.stringify(change) };
  const reply = await fetch(address, options).catch(() => {
    throw new Error("`course mark` is not running.");
  });
  if (!reply.ok) throw new Error(await reply.text());
  sheet = await reply.json();
}

async function send(answer, field, value) {
  const replaces = seen(answer, field);
  // Another tab of this browser may read the new value before the reply comes here.
  see(answer, field, [...replaces, value.trim()]);
  try {
    await request({ key: answer.key, field, value, replaces });
  } finally {
    if (unsaved(answer, field) === null) forget(answer, field);
    else see(answer, field, saved(answer, field) === value.trim() ? [value.trim()] : replaces);
  }
}

// One request at a time, so that no older reply is shown after a newer.
function exchange(evenIfNothingChanged = false) {
  return (queue = queue.then(async () => {
    try {
      if (evenIfNothingChanged) await request();
      for (const answer of answers) {
        for (const field of FIELDS) {
          const value = draft(answer, field);
          if (value === null) continue;
          if (field === "points" && !isValid(answer)) {
            // Or else the 1 of a mistyped 15 would stand as the mark.
            if (saved(answer, field)) await send(answer, field, "");
            continue;
          }
          await send(answer, field, value);
          if (unsaved(answer, field)?.trim() === saved(answer, field)) forget(answer, field);
        }
      }
      for (; wantLetters.length; wantLetters.shift()) await request({ letter: wantLetters[0] });
      show();
    } catch (error) {
      show(`Kept in this browser, not yet in the sheet: ${error.message}`);
    }
  }));
}

// A comment that is made of others needs no letter of its own.
function askForLetter({ comment }) {
  const text = comment.value.trim();
  const known = [...sheet.comments, ...wantLetters];
  const rest = known.reduce((left, one) => left.replace(one, ""), text);
  if (!known.includes(text) && rest.trim()) wantLetters.push(text);
}

// Each comment that is in use, with its letter and the points of the first answer that has it alone.
function reusable() {
  const inUse = answers.map(({ comment }) => comment.value).join("\n");
  return [...sheet.comments, ...wantLetters].flatMap((text, place) => {
    const alone = answers.find((one) => one.comment.value.trim() === text && isMarked(one));
    const points = alone?.points.value ?? "";
    return inUse.includes(text) ? [{ text, letter: LETTERS[place] ?? "", points }] : [];
  });
}

function listComments() {
  const comments = reusable();
  const summary = JSON.stringify(comments);
  for (const list of document.querySelectorAll(".comments")) {
    if (list.dataset.summary === summary) continue;
    list.dataset.summary = summary;
    list.replaceChildren(...comments.map((one) => {
      const button = document.createElement("button");
      const letter = document.createElement("kbd");
      letter.textContent = one.letter;
      button.append(letter, ` ${one.text}`, one.points && ` (${one.points})`);
      button.tabIndex = -1;
      button.onmousedown = (event) => event.preventDefault();
      button.onclick = () => reuse(current, one);
      return button;
    }));
  }
}

function reuse(answer, { text, points }) {
  const before = answer.comment.value.trim();
  if (!before.includes(text)) {
    answer.comment.value = before ? `${before}\n${text}` : text;
    edited(answer, "comment");
  }
  if (points && !answer.points.value) {
    answer.points.value = points;
    edited(answer, "points");
  }
  answer.points.focus();
  answer.points.select();
}

// Each item that is ticked stands as a line in the comment, so the student sees what earned points.
function tick(answer) {
  const ticked = answer.items.filter((item) => item.checked);
  const own = answer.items.reduce((text, item) => text.replace(item.dataset.line, ""), answer.comment.value);
  const total = ticked.reduce((sum, item) => sum + Number(item.dataset.points), 0);
  answer.comment.value = [...ticked.map((item) => item.dataset.line), own.trim()].join("\n").trim();
  edited(answer, "comment");
  answer.points.value = String(Number(total.toFixed(6)));
  edited(answer, "points");
}

function settle(answer, field, keepMine) {
  answer.seenPoints = null;
  if (keepMine) see(answer, field, [saved(answer, field)]);
  else forget(answer, field);
  show();
  exchange();
}

function goTo(answer) {
  if (!answer) return;
  answer.points.focus({ preventScroll: true });
  answer.points.select();
  answer.box.scrollIntoView({ block: answer.box.offsetHeight < innerHeight - 80 ? "nearest" : "start" });
}

function onKey(event, answer, place) {
  if (event.target.tagName === "BUTTON") return;
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  const inPoints = event.target === answer.points;
  if (event.key === "Enter" && !event.shiftKey) {
    const others = [...answers.slice(place + 1), ...answers.slice(0, place)];
    if (isValid(answer)) goTo(others.find(needsMark) ?? answers[place + 1] ?? answer);
  } else if (inPoints && event.key.startsWith("Arrow") && /Up|Down/.test(event.key)) {
    goTo(answers[place + (event.key === "ArrowUp" ? -1 : 1)]);
  } else if (inPoints && /^[a-z]$/.test(event.key)) {
    const chosen = reusable().find((one) => one.letter === event.key);
    if (chosen) reuse(answer, chosen);
  } else {
    return;
  }
  event.preventDefault();
}

async function start() {
  await request();
  show();
  answers.forEach((answer, place) => {
    for (const field of FIELDS) {
      answer[field].disabled = false;
      answer[field].addEventListener("input", () => edited(answer, field));
      const [mine, theirs] = answer.box.querySelectorAll(`.overtaken[data-field=${field}] button`);
      mine.onclick = () => settle(answer, field, true);
      theirs.onclick = () => settle(answer, field, false);
    }
    for (const item of answer.items) {
      item.disabled = false;
      item.addEventListener("change", () => tick(answer));
    }
    answer.box.addEventListener("keydown", (event) => onKey(event, answer, place));
    answer.box.addEventListener("focusin", () => (current = answer));
    answer.points.addEventListener("blur", () => (answer.seenPoints = null));
    answer.comment.addEventListener("change", () => (askForLetter(answer), exchange()));
    askForLetter(answer);
  });
  goTo(answers.find(needsMark) ?? answers[0]);
  for (;;) {
    await exchange(true);
    await new Promise((resolve) => setTimeout(resolve, 2000));
  }
}

start().catch((error) => show(`The sheet cannot be read: ${error.message}`));
