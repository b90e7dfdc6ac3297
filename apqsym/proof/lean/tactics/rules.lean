/-! # Rules that the proofs use. Lean proves them, so they need no reading. -/

namespace Rule
variable {a b c d x y : K} {f g : K → K} {m n l : Int} {u v : Int → K}

/-! ## Equations and signs -/

theorem back (P : K → Prop) (e : a = b) (h : P b) : P a := e ▸ h
theorem gap (h : a < b) : 0 < b - a := Numbers.lt_iff.1 h
theorem of_gap (h : 0 < b - a) : a < b := Numbers.lt_iff.2 h
theorem weak (h : a < b) : a ≤ b := Numbers.le_iff.2 (.inr h)
theorem same (h : a = b) : a ≤ b := Numbers.le_iff.2 (.inl h)
theorem weak_gap_iff : a ≤ b ↔ 0 ≤ b - a := by
  rw [Numbers.le_iff, Numbers.le_iff, Numbers.lt_iff (a := a)]; grind
theorem weak_gap (h : a ≤ b) : 0 ≤ b - a := weak_gap_iff.1 h
theorem of_weak_gap (h : 0 ≤ b - a) : a ≤ b := weak_gap_iff.2 h
theorem pos_ne (h : 0 < a) : a ≠ 0 := fun e => Numbers.one_pos.2 (e ▸ h)
theorem strict (h : 0 ≤ a) (e : a ≠ 0) : 0 < a := (Numbers.le_iff.1 h).resolve_left e.symm
theorem apart (h : a ≠ b) : a - b ≠ 0 := by grind
theorem of_apart (h : a - b ≠ 0) : a ≠ b := by grind
theorem not_above (h : 0 ≤ a - b) : ¬ a < b := fun k => by
  rcases Numbers.le_iff.1 h with e | h
  · exact pos_ne (gap k) (by grind)
  · exact pos_ne (Numbers.positive h (gap k)).1 (by grind)
theorem not_up_to (h : 0 < a - b) : ¬ a ≤ b := fun k => not_above (weak_gap k) (of_gap h)
theorem pos_add (h : 0 < a) (k : 0 ≤ b) : 0 < a + b := by
  rcases Numbers.le_iff.1 k with e | k
  · exact back (0 < ·) (by grind) h
  · exact (Numbers.positive h k).1
theorem add_pos (h : 0 ≤ a) (k : 0 < b) : 0 < a + b := back (0 < ·) (by grind) (pos_add k h)
theorem weak_add (h : 0 ≤ a) (k : 0 ≤ b) : 0 ≤ a + b := by
  rcases Numbers.le_iff.1 h with e | h
  · exact back (0 ≤ ·) (by grind) k
  · exact weak (pos_add h k)
theorem pos_mul (h : 0 < a) (k : 0 < b) : 0 < a * b := (Numbers.positive h k).2.1
theorem weak_mul (h : 0 ≤ a) (k : 0 ≤ b) : 0 ≤ a * b := by
  rcases Numbers.le_iff.1 h with e | h; exact same (by grind)
  rcases Numbers.le_iff.1 k with e | k; exact same (by grind)
  exact weak (pos_mul h k)
theorem pos_div (h : 0 < a) (k : 0 < b) : 0 < a / b :=
  back (0 < ·) (Field.div_eq_mul_inv a b) (pos_mul h (Numbers.positive k k).2.2)
theorem weak_div (h : 0 ≤ a) (k : 0 ≤ b) : 0 ≤ a / b := by
  rw [Field.div_eq_mul_inv]
  rcases Numbers.le_iff.1 k with e | k
  · exact same (by grind)
  · exact weak_mul h (weak (Numbers.positive k k).2.2)
theorem pos_pow (n : Nat) (h : 0 < a) : 0 < a ^ n := by
  induction n with
  | zero => rw [Semiring.pow_zero]; exact Numbers.one_pos.1
  | succ n ih => rw [Semiring.pow_succ]; exact pos_mul ih h
theorem weak_pow (n : Nat) (h : 0 ≤ a) : 0 ≤ a ^ n := by
  induction n with
  | zero => rw [Semiring.pow_zero]; exact weak Numbers.one_pos.1
  | succ n ih => rw [Semiring.pow_succ]; exact weak_mul ih h
theorem pos_number (n : Nat) : (0 : K) < OfNat.ofNat (n + 1) := by
  induction n with
  | zero => exact Numbers.one_pos.1
  | succ n ih => rw [Semiring.ofNat_succ]; exact pos_add ih (weak Numbers.one_pos.1)
theorem pos_cast (h : 0 < n) : (0 : K) < Int.cast n := by
  obtain ⟨k, rfl⟩ : ∃ k : Nat, n = OfNat.ofNat (k + 1) := ⟨n.toNat - 1, show n = ((_ : Nat) : Int) by omega⟩
  rw [Ring.intCast_ofNat]; exact pos_number k
theorem weak_cast (h : 0 ≤ n) : (0 : K) ≤ Int.cast n := by
  by_cases e : n = 0
  · exact same (e ▸ Ring.intCast_zero.symm)
  · exact weak (pos_cast (by omega))
theorem mul_ne (h : a ≠ 0) (k : b ≠ 0) : a * b ≠ 0 := by grind
theorem div_ne (h : a ≠ 0) (k : b ≠ 0) : a / b ≠ 0 := by grind
theorem neg_ne (h : a ≠ 0) : -a ≠ 0 := by grind
theorem pow_ne (n : Nat) (h : a ≠ 0) : a ^ n ≠ 0 := fun e => h (Field.of_pow_eq_zero a n e)
theorem factor_ne (e : c = a * b) (h : c ≠ 0) : a ≠ 0 := by grind
theorem solved (e : a = b) (h : x = y + c * (a - b)) : x = y := by grind
theorem cast_add : (Int.cast (m + n) : K) = Int.cast m + Int.cast n := Ring.intCast_add m n
theorem cast_sub : (Int.cast (m - n) : K) = Int.cast m - Int.cast n := Ring.intCast_sub m n
theorem cast_mul : (Int.cast (m * n) : K) = Int.cast m * Int.cast n := Ring.intCast_mul m n
theorem cast_neg : (Int.cast (-m) : K) = -Int.cast m := Ring.intCast_neg m
theorem cast_number (n : Nat) : (Int.cast (OfNat.ofNat n) : K) = OfNat.ofNat n :=
  Ring.intCast_ofNat n
theorem reciprocal (a b : K) : a / b = a * b⁻¹ := Field.div_eq_mul_inv a b
theorem power_up (e : n = m + 1) (h : 1 ≤ n ∨ a ≠ 0) : a ^ n = a ^ m * a := by
  subst e
  rcases h with h | h
  · obtain ⟨k, rfl⟩ := Int.eq_ofNat_of_zero_le (show 0 ≤ m by omega); exact Field.zpow_succ a k
  · exact Field.zpow_add_one h m
theorem power_down (e : m = n + 1) (h : a ≠ 0) : a ^ n = a ^ m / a := by
  rw [power_up e (.inr h)]; grind
theorem power_zero (e : n = 0) : a ^ n = 1 := e ▸ Field.zpow_zero a
theorem neg_pos_ne (h : 0 < -a) : a ≠ 0 := fun e => pos_ne h (by grind)
theorem power_ne (h : a ≠ 0) : a ^ n ≠ 0 := by
  have := Field.zpow_add h n (-n); rw [Int.add_right_neg, Field.zpow_zero] at this; grind
theorem pos_power (h : 0 < a) : 0 < a ^ n := by
  obtain ⟨k, rfl | rfl⟩ := Int.eq_nat_or_neg n
  · rw [Field.zpow_natCast]; exact pos_pow k h
  · rw [Field.zpow_neg, Field.zpow_natCast]; exact (Numbers.positive (pos_pow k h) h).2.2

/-! ## Identities between quotients of polynomials

`Is t x f` says that x is the form f: a polynomial times some factors, over some others. A factor
is a number in the table t. Lean's kernel does the arithmetic, and is only told the factors. -/

abbrev E := CommRing.Expr
structure Table (K : Type) (factors : List E) where
  atoms : Lean.RArray K
structure Form where
  ok : Bool
  rest : E
  top : List Nat
  bottom : List Nat

def entry (t : List E) (i : Nat) : E := bif i % 2 == 0 then .var (i / 2) else t.getD (i / 2) (.num 0)
def times (t : List E) (e : E) : List Nat → E
  | [] => e
  | i :: is => .mul (times t e is) (entry t i)
/-- What two lists share, and what is left of each. -/
def shared : List Nat → List Nat → List Nat × List Nat × List Nat
  | [], q => ([], [], q)
  | i :: p, q => bif q.contains i
    then match shared p (q.erase i) with | (c, p, q) => (i :: c, p, q)
    else match shared p q with | (c, p, q) => (c, i :: p, q)
def agree (p q : E) : Bool := p.toPoly_k.beq' q.toPoly_k
def lowest (ok : Bool) (e : E) (top bottom : List Nat) : Form :=
  match shared top bottom with | (_, p, q) => ⟨ok, e, p, q⟩
def added (t : List E) (p q : Form) : Form :=
  match shared p.top q.top, shared p.bottom q.bottom with
  | (top, a, b), (_, c, d) =>
    ⟨p.ok && q.ok, .add (times t p.rest (a ++ d)) (times t q.rest (b ++ c)), top, p.bottom ++ d⟩

variable {fs : List E}
def product (t : Table K fs) : List Nat → K
  | [] => 1
  | i :: is => (entry fs i).denote t.atoms * product t is
def Is (t : Table K fs) (x : K) (p : Form) : Prop :=
  p.ok = true → product t p.bottom ≠ 0 ∧
    x * product t p.bottom = p.rest.denote t.atoms * product t p.top

section
variable {t : Table K fs} {p q : Form}
theorem product_append (p q) : product t (p ++ q) = product t p * product t q := by
  induction p <;> simp only [List.nil_append, List.cons_append, product] <;> grind
theorem denote_times (e : E) (p) :
    (times fs e p).denote t.atoms = e.denote t.atoms * product t p := by
  induction p with
  | nil => simp only [times, product]; grind
  | cons i p ih =>
    show (times fs e p).denote t.atoms * (entry fs i).denote t.atoms = _
    rw [ih, product]; grind
theorem product_erase {i} {q : List Nat} (h : i ∈ q) : product t q = product t (i :: q.erase i) := by
  induction q with
  | nil => cases h
  | cons j q ih =>
    by_cases e : j = i
    · simp [e]
    · have := ih (by simpa [Ne.symm e] using h)
      rw [List.erase_cons_tail (by simpa using e)]; simp only [product] at *; grind
theorem product_shared (t : Table K fs) (p q) :
    product t p = product t (shared p q).1 * product t (shared p q).2.1 ∧
    product t q = product t (shared p q).1 * product t (shared p q).2.2 := by
  induction p generalizing q with
  | nil => simp only [shared, product]; grind
  | cons i p ih =>
    cases h : q.contains i <;> simp only [shared, h, cond, product]
    · have := ih q; grind
    · have := ih (q.erase i)
      rw [product_erase (t := t) (List.contains_iff_mem.1 h), product]; grind
theorem of_agree {p q : E} (t : Table K fs) (h : agree p q = true) :
    p.denote t.atoms = q.denote t.atoms := by
  simp only [agree, CommRing.Poly.beq'_eq, CommRing.Expr.toPoly_k_eq_toPoly] at h
  rw [← CommRing.Expr.denote_toPoly, h, CommRing.Expr.denote_toPoly]
theorem Is.lowest {ok e top bottom} (h : Is t x ⟨ok, e, top, bottom⟩) :
    Is t x (lowest ok e top bottom) := fun k => by
  have := h k; have := product_shared t top bottom
  simp only [Rule.lowest] at *; grind
theorem Is.atom (i : Nat) : Is t (t.atoms.get i) ⟨true, .num 1, [2 * i], []⟩ := fun _ => by
  have : entry fs (2 * i) = .var i := by simp [entry]
  simp only [product, this]
  show _ ∧ _ = (1 : K) * (t.atoms.get i * 1); grind
theorem Is.number (n : Nat) : Is t (OfNat.ofNat n) ⟨true, .num (Int.ofNat n), [], []⟩ :=
  fun _ => ⟨Field.zero_ne_one.symm, rfl⟩
theorem Is.via (e : x = y) (h : Is t y p) : Is t x p := e ▸ h
theorem Is.neg (h : Is t x p) : Is t (-x) ⟨p.ok, .neg p.rest, p.top, p.bottom⟩ := fun k => by
  have := h k; show _ ∧ _ = -p.rest.denote t.atoms * _; grind
theorem Is.add (h : Is t x p) (k : Is t y q) : Is t (x + y) (added fs p q) := fun ok => by
  have ⟨i, j⟩ := Bool.and_eq_true_iff.1 ok
  have := h i; have := k j
  have := product_shared t p.top q.top; have := product_shared t p.bottom q.bottom
  show product t (p.bottom ++ _) ≠ 0 ∧ _ * product t (p.bottom ++ _) =
    ((times ..).denote t.atoms + (times ..).denote t.atoms) * product t (shared p.top q.top).1
  simp only [denote_times, product_append]; grind
theorem Is.sub (h : Is t x p) (k : Is t y q) :
    Is t (x - y) (added fs p ⟨q.ok, .neg q.rest, q.top, q.bottom⟩) :=
  .via (Ring.sub_eq_add_neg x y) (h.add k.neg)
theorem Is.mul (h : Is t x p) (k : Is t y q) : Is t (x * y)
    (Rule.lowest (p.ok && q.ok) (.mul p.rest q.rest) (p.top ++ q.top) (p.bottom ++ q.bottom)) :=
  .lowest fun ok => by
    have ⟨i, j⟩ := Bool.and_eq_true_iff.1 ok
    have := h i; have := k j
    show _ ∧ _ = p.rest.denote t.atoms * q.rest.denote t.atoms * _
    simp only [product_append]; grind
theorem Is.div (n : y ≠ 0) (h : Is t x p) (k : Is t y q) : Is t (x / y)
    (Rule.lowest (p.ok && q.ok && agree q.rest (.num 1)) p.rest
      (p.top ++ q.bottom) (p.bottom ++ q.top)) :=
  .lowest fun ok => by
    simp only [Bool.and_eq_true] at ok
    have := h ok.1.1; have := k ok.1.2
    have : q.rest.denote t.atoms = 1 := of_agree t ok.2
    simp only [product_append]; grind
theorem Is.factor (c : E) (is : List Nat) (h : Is t x p) : Is t x
    (Rule.lowest (p.ok && agree p.rest (times fs c is)) c (is ++ p.top) p.bottom) :=
  .lowest fun ok => by
    have ⟨i, j⟩ := Bool.and_eq_true_iff.1 ok
    have := h i; have e := of_agree t j
    rw [denote_times] at e; simp only [product_append]; grind
theorem Is.pow (n : Nat) (h : Is t (x ^ n * x) p) : Is t (x ^ (n + 1)) p :=
  .via (Semiring.pow_succ x n) h
theorem Is.pow_one (h : Is t x p) : Is t (x ^ (1 : Nat)) p := .via (Semiring.pow_one x) h
theorem Is.equal (h : Is t (x - y) p) (k : (p.ok && agree p.rest (.num 0)) = true) : x = y := by
  have ⟨i, j⟩ := Bool.and_eq_true_iff.1 k
  have := h i; have : p.rest.denote t.atoms = 0 := of_agree t j
  grind
end
attribute [irreducible] Is

/-! ## Sums and induction -/

theorem sum_empty (e : n + 1 = m) : sum m n u = 0 := by
  rw [sum, show (n + 1 - m).toNat = 0 by omega, show (m - n - 1).toNat = 0 by omega]
  simp only [terms]; grind
theorem terms_first (k : Nat) : terms u m (k + 1) = u m + terms u (m + 1) k := by
  induction k with
  | zero => simp only [terms]; grind
  | succ k ih => rw [terms, ih, terms]; grind
theorem sum_up (e : n = l + 1) : sum m n u = sum m l u + u n := by
  subst e; unfold sum
  by_cases h : m ≤ l + 1
  · rw [show (l + 1 + 1 - m).toNat = (l + 1 - m).toNat + 1 by omega,
      show (m - (l + 1) - 1).toNat = 0 by omega, show (m - l - 1).toNat = 0 by omega]
    simp only [terms]; rw [show m + ((l + 1 - m).toNat : Int) = l + 1 by omega]; grind
  · rw [show (m - l - 1).toNat = (m - (l + 1) - 1).toNat + 1 by omega, terms_first,
      show (l + 1 + 1 - m).toNat = 0 by omega, show (l + 1 - m).toNat = 0 by omega]; grind
theorem sum_down (e : l = n + 1) : sum m n u = sum m l u - u l := by rw [sum_up e]; grind
theorem upwards (P : Int → Prop) (m n : Int)
    (step : ∀ k, m ≤ k → k ≤ n → (∀ j, m ≤ j → j ≤ k - 1 → P j) → P k) (h : m ≤ n) : P n := by
  have : ∀ d : Nat, ∀ k, m ≤ k → k ≤ n → k < m + d → P k := by
    intro d; induction d with
    | zero => intro k _ _ _; omega
    | succ d ih => exact fun k a b _ => step k a b fun j c _ => ih j c (by omega) (by omega)
  exact this (n - m + 1).toNat n h (by omega) (by omega)
theorem downwards (P : Int → Prop) (m n : Int)
    (step : ∀ k, n ≤ k → k ≤ m → (∀ j, k + 1 ≤ j → j ≤ m → P j) → P k) (h : n ≤ m) : P n := by
  simpa using upwards (fun k => P (-k)) (-m) (-n) (fun k _ _ ih =>
    step (-k) (by omega) (by omega) fun j _ _ => by simpa using ih (-j) (by omega) (by omega))
    (by omega)
theorem sum_induction (P : Int → Prop) (base : P (m - 1)) (h : m ≤ n + 1)
    (step : ∀ k, m ≤ k → k ≤ n → P (k - 1) → P k) : P n :=
  upwards P (m - 1) n (fun k _ b ih => if e : k = m - 1 then e ▸ base
    else step k (by omega) b (ih _ (by omega) (by omega))) (by omega)
theorem sum_unique (F : Int → K) (base : F (m - 1) = 0) (step : ∀ k, F k = F (k - 1) + u k) :
    sum m n u = F n := by
  have start : sum m (m - 1) u = F (m - 1) := by rw [sum_empty (by omega), base]
  by_cases h : m ≤ n + 1
  · exact sum_induction (fun n => sum m n u = F n) start h fun k _ _ ih => by
      rw [sum_up (l := k - 1) (by omega), ih, ← step]
  · refine downwards (fun n => sum m n u = F n) (m - 1) n (fun k _ _ ih => ?_) (by omega)
    by_cases e : k = m - 1
    · exact e ▸ start
    · rw [sum_down rfl, ih _ (by omega) (by omega), step (k + 1)]; grind
theorem last (u : Int → K) (m k : Int) : sum m k u = sum m (k - 1) u + u k := sum_up (by omega)
theorem sum_split (e : l + 1 = m) : sum m n u = sum 1 n u - sum 1 l u :=
  sum_unique (fun n => sum 1 n u - sum 1 l u) (by grind) fun k => by have := last u 1 k; grind
theorem sum_linear : sum m n (fun i => c * u i + v i) = c * sum m n u + sum m n v :=
  sum_unique (fun n => c * sum m n u + sum m n v)
    (by simp only [sum_empty (show m - 1 + 1 = m by omega)]; grind)
    fun k => by have := last u m k; have := last v m k; grind
theorem sum_cons (h : sum m n v = a) : sum m n (fun i => c * u i + v i) = c * sum m n u + a :=
  h ▸ sum_linear
theorem sum_constant : sum m n (fun _ => c) = c * Int.cast (n + 1 - m) :=
  sum_unique (fun n => c * Int.cast (n + 1 - m))
    (by rw [show m - 1 + 1 - m = 0 by omega, Ring.intCast_zero]; grind) fun k => by
      rw [show k + 1 - m = k - 1 + 1 - m + 1 by omega, cast_add, Ring.intCast_one]; grind
theorem sum_congr (h : m ≤ n + 1) (e : ∀ i, m ≤ i → i ≤ n → u i = v i) : sum m n u = sum m n v :=
  sum_induction (fun n => sum m n u = sum m n v) (by simp only [sum_empty (show m - 1 + 1 = m by omega)])
    h fun k a b ih => by rw [last u, last v, ih, e k a b]
theorem sum_everywhere (e : ∀ i, u i = v i) : sum m n u = sum m n v := by rw [funext e]
theorem sum_shift (k : Int) (e : m + k = l) : sum m n (fun i => u (i + k)) = sum l (n + k) u :=
  sum_unique (fun n => sum l (n + k) u) (sum_empty (by omega)) fun _ => sum_up (by omega)
theorem weak_sum (h : m ≤ n + 1) (e : ∀ i, m ≤ i → i ≤ n → 0 ≤ u i) : 0 ≤ sum m n u :=
  sum_induction (fun n => 0 ≤ sum m n u) (same (sum_empty (by omega)).symm) h
    fun k a b ih => by rw [last]; exact weak_add ih (e k a b)
theorem pos_sum (h : m ≤ n) (e : ∀ i, m ≤ i → i ≤ n → 0 < u i) : 0 < sum m n u := by
  rw [last]
  exact add_pos (weak_sum (by omega) fun i a _ => weak (e i a (by omega))) (e n h (by omega))
theorem level {α : Type} [Nonempty α] (start step : Int) (body : (Int → α) → Int → α) (k : Int) :
    levels start step body k = body (fun j =>
      if 0 ≤ step * (j - start) ∧ step * (j - start) < step * (k - start)
      then levels start step body j else ofNonempty) k := by rw [levels]; rfl

/-! ## Power series -/

theorem near_map {P Q : K → Prop} (h : Near P) (k : ∀ s, 0 < s → P s → Q s) : Near Q :=
  Numbers.near_both h (Numbers.near_all k)
theorem near_map₂ {P Q R : K → Prop} (h : Near P) (i : Near Q) (k : ∀ s, s ≠ 0 → P s → Q s → R s) :
    Near R := Numbers.near_both i (near_map h fun s p => k s (pos_ne p))
theorem always {P : K → Prop} (h : ∀ s, s ≠ 0 → P s) : Near P :=
  Numbers.near_all fun s p => h s (pos_ne p)
theorem expands_near {n} (h : Expands n f) (e : Near fun s => g s = f s) : Expands n g := by
  cases n with
  | zero => exact Numbers.bounded_near h e
  | succ n => obtain ⟨c, r, h, k⟩ := h; exact ⟨c, r, h, near_map₂ e k (by grind)⟩
theorem smooth_constant : Smooth fun _ : K => c := fun n => by
  induction n generalizing c with
  | zero => exact (Numbers.bounded_basic c).1
  | succ n ih => exact ⟨c, _, @ih 0, always (by grind)⟩
theorem expands_less {n} (h : Expands (n + 1) f) : Expands n f := by
  induction n generalizing f with
  | zero =>
    obtain ⟨c, r, h, k⟩ := h
    have ⟨a, b⟩ := Numbers.bounded_basic c
    exact Numbers.bounded_near (Numbers.bounded_ring a (Numbers.bounded_ring b h).2).1 k
  | succ n ih => obtain ⟨c, r, h, k⟩ := h; exact ⟨c, r, ih h, k⟩
theorem expands_add {n} (h : Expands n f) (k : Expands n g) : Expands n fun s => f s + g s := by
  induction n generalizing f g with
  | zero => exact (Numbers.bounded_ring h k).1
  | succ n ih =>
    obtain ⟨a, _, h, e⟩ := h; obtain ⟨b, _, k, i⟩ := k
    exact ⟨a + b, _, ih h k, near_map₂ e i (by grind)⟩
theorem expands_mul {n} (h : Expands n f) (k : Expands n g) : Expands n fun s => f s * g s := by
  induction n generalizing f g with
  | zero => exact (Numbers.bounded_ring h k).2
  | succ n ih =>
    have whole := expands_less k
    obtain ⟨a, _, h, e⟩ := h; obtain ⟨b, _, k, i⟩ := k
    exact ⟨a * b, _, expands_add (ih (smooth_constant (c := a) n) k) (ih h whole),
      near_map₂ e i (by grind)⟩
def tail (f : K → K) (s : K) : K := (f s - limit f) / s
theorem limit_eq (h : Bounded g) (e : Near fun s => f s = c + s * g s) : limit f = c := by
  have own : Bounded fun s => (f s - c) / s := Numbers.bounded_near h (near_map₂ e e (by grind))
  have chosen : Bounded (tail f) := epsilon_spec (p := fun c => Bounded fun s => (f s - c) / s) ⟨c, own⟩
  refine byContradiction fun ne => Numbers.pole (Numbers.bounded_near (expands_add (n := 0)
    (expands_mul (smooth_constant (c := 1 / (limit f - c)) 0) own)
    (expands_mul (smooth_constant (c := -1 / (limit f - c)) 0) chosen)) (always ?_))
  simp only [tail]; grind
theorem expands_zero {n} (h : Expands n f) : Bounded f := by
  induction n with
  | zero => exact h
  | succ n ih => exact ih (expands_less h)
theorem smooth_tail (h : Smooth f) : Smooth (tail f) := fun n => by
  obtain ⟨c, r, h, e⟩ := h (n + 1)
  have := limit_eq (expands_zero h) e
  exact expands_near h (near_map₂ e e (by simp only [tail]; grind))
theorem parts (f : K → K) (s : K) (h : s ≠ 0) : f s = limit f + s * tail f s := by
  simp only [tail]; grind
theorem smooth_near (h : Smooth f) (e : Near fun s => g s = f s) : Smooth g :=
  fun n => expands_near (h n) e
theorem coeff_near (h : Smooth f) (e : Near fun s => g s = f s) (n) : coeff g n = coeff f n := by
  have start : ∀ {f g : K → K}, Smooth f → Near (fun s => g s = f s) → limit g = limit f :=
    fun {f _} h e => limit_eq (smooth_tail h 0) (near_map₂ e e fun s p e _ => e.trans (parts f s p))
  induction n generalizing f g with
  | zero => exact start h e
  | succ n ih =>
    have := start h e
    exact ih (smooth_tail h) (near_map₂ e e fun s _ e _ => by rw [e, this])
theorem of_parts (h : Smooth g) (e : ∀ s, s ≠ 0 → f s = c + s * g s) :
    coeff f 0 = c ∧ ∀ n, coeff f (n + 1) = coeff g n :=
  have := limit_eq (h 0) (always e)
  ⟨this, coeff_near h (always (by grind))⟩

/-- f has a power series whose coefficients are a. -/
def Series (f : K → K) (a : Nat → K) : Prop := Smooth f ∧ ∀ n, coeff f n = a n
theorem series_same (h : Smooth f) (e : ∀ s, 0 < s → g s = f s) : Series g (coeff f) :=
  ⟨smooth_near h (Numbers.near_all e), coeff_near h (Numbers.near_all e)⟩
def leading (c : K) (a : Nat → K) : Nat → K
  | 0 => c
  | n + 1 => a n
theorem series_constant : Series (fun _ => c) (leading c fun _ => 0) := by
  refine ⟨smooth_constant, fun n => ?_⟩
  induction n generalizing c with
  | zero => exact (of_parts (c := c) (smooth_constant (c := 0)) (by grind)).1
  | succ n ih =>
    rw [(of_parts (c := c) (smooth_constant (c := 0)) (by grind)).2, ih]; cases n <;> rfl
theorem series_variable : Series (fun s : K => s) (leading 0 (leading 1 fun _ => 0)) :=
  have h := of_parts (f := fun s : K => s) (c := 0) (smooth_constant (c := 1)) (by grind)
  ⟨fun n => expands_less ⟨0, _, smooth_constant (c := 1) n, always (by grind)⟩,
    fun | 0 => h.1 | n + 1 => (h.2 n).trans (series_constant.2 n)⟩
theorem series_add (h : Smooth f) (k : Smooth g) :
    Series (fun s => f s + g s) fun n => coeff f n + coeff g n := by
  refine ⟨fun n => expands_add (h n) (k n), fun n => ?_⟩
  have split := fun {f g : K → K} (h : Smooth f) (k : Smooth g) =>
    of_parts (f := fun s => f s + g s) (c := limit f + limit g)
      (fun n => expands_add (smooth_tail h n) (smooth_tail k n)) (by simp only [tail]; grind)
  induction n generalizing f g with
  | zero => exact (split h k).1
  | succ n ih => exact ((split h k).2 n).trans (ih (smooth_tail h) (smooth_tail k))
theorem smooth_mul (h : Smooth f) (k : Smooth g) : Smooth fun s => f s * g s :=
  fun n => expands_mul (h n) (k n)
theorem series_scale (k : Smooth g) : Series (fun s => c * g s) fun n => c * coeff g n := by
  refine ⟨smooth_mul smooth_constant k, fun n => ?_⟩
  have split := fun {g : K → K} (k : Smooth g) =>
    of_parts (f := fun s => c * g s) (c := c * limit g)
      (smooth_mul (smooth_constant (c := c)) (smooth_tail k)) (by simp only [tail]; grind)
  induction n generalizing g with
  | zero => exact (split k).1
  | succ n ih => exact ((split k).2 n).trans (ih (smooth_tail k))
theorem series_mul (h : Smooth f) (k : Smooth g) :
    Series (fun s => f s * g s) fun n => coeff f 0 * coeff g n + more (coeff f) (coeff g) n := by
  refine ⟨smooth_mul h k, fun n => ?_⟩
  have first := fun f : K → K => series_scale (c := limit f) (smooth_tail k)
  have both := fun {f} (h : Smooth f) => series_add (first f).1 (smooth_mul (smooth_tail h) k)
  have split := fun {f} (h : Smooth f) => of_parts (f := fun s => f s * g s)
    (c := limit f * limit g) (both h).1 (by simp only [tail]; grind)
  induction n generalizing f with
  | zero => exact (split h).1.trans (Semiring.add_zero _).symm
  | succ n ih =>
    rw [(split h).2, (both h).2]; simp only []; rw [(first f).2, ih (smooth_tail h)]; rfl
theorem inverse (h : Smooth g) (e : limit g ≠ 0) :
    Near (fun s => g s ≠ 0) ∧ Smooth fun s => 1 / g s := by
  have scaled := smooth_mul (smooth_constant (c := 1 / limit g)) (smooth_tail h)
  have ⟨away, bounded⟩ := Numbers.bounded_inverse (scaled 0)
  have key : ∀ s, s ≠ 0 → 1 + s * (1 / limit g * tail g s) = g s / limit g := by
    simp only [tail]; grind
  have away : Near fun s => g s ≠ 0 := near_map₂ away away fun s p => by rw [key s p]; grind
  refine ⟨away, fun n => ?_⟩
  induction n with
  | zero =>
    exact expands_near (expands_mul (smooth_constant (c := 1 / limit g) 0) bounded)
      (near_map₂ away away fun s p => by rw [key s p]; grind)
  | succ n ih =>
    exact ⟨1 / limit g, _, expands_mul (smooth_mul (smooth_constant (c := -1)) scaled n) ih,
      near_map₂ away away (by simp only [tail]; grind)⟩
/-- The first k coefficients of f and g are 0. -/
def Vanish (f g : K → K) : Nat → Prop
  | 0 => True
  | k + 1 => coeff f k = 0 ∧ coeff g k = 0 ∧ Vanish f g k
theorem Vanish.first {k} (h : Vanish f g (k + 1)) :
    coeff f 0 = 0 ∧ coeff g 0 = 0 ∧ Vanish (tail f) (tail g) k := by
  induction k with
  | zero => exact h
  | succ k ih => have ⟨a, b, c⟩ := ih h.2.2; exact ⟨a, b, h.1, h.2.1, c⟩
theorem series_div (k : Nat) (h : Smooth f) (i : Smooth g) (z : Vanish f g k) (e : coeff g k ≠ 0) :
    Series (fun s => f s / g s) fun n => (coeff f (n + k) -
      more (fun j => coeff g (j + k)) (coeff fun s => f s / g s) n) / coeff g k := by
  induction k generalizing f g with
  | zero =>
    have ⟨away, inv⟩ := inverse i e
    have q : Smooth fun s => f s / g s := smooth_near (smooth_mul h inv) (always (by grind))
    refine ⟨q, fun n => ?_⟩
    have := (coeff_near (g := f) (smooth_mul i q) (near_map₂ away away (by grind)) n).trans
      ((series_mul i q).2 n)
    simp only [Nat.add_zero] at *; grind
  | succ k ih =>
    have ⟨q, r⟩ := ih (smooth_tail h) (smooth_tail i) z.first.2.2 e
    have a : limit f = 0 := z.first.1
    have b : limit g = 0 := z.first.2.1
    have ⟨p, t⟩ := series_same (g := fun s => f s / g s) q fun s p => by
      have := pos_ne p; simp only [tail, a, b]; by_cases g s = 0 <;> grind
    exact ⟨p, fun n => by rw [funext t]; exact r n⟩
theorem series_sum {F : Int → K → K} (h : m ≤ n + 1) (e : ∀ i, m ≤ i → i ≤ n → Smooth (F i)) :
    Series (fun s => sum m n fun i => F i s) fun k => sum m n fun i => coeff (F i) k := by
  refine sum_induction (fun n => Series (fun s => sum m n fun i => F i s)
    fun k => sum m n fun i => coeff (F i) k) ?_ h fun k a b ih => ?_
  · simp only [sum_empty (show m - 1 + 1 = m by omega)]
    exact ⟨smooth_constant, fun n => by rw [series_constant.2]; cases n <;> rfl⟩
  · simp only [last _ m k, ← ih.2]; exact series_add ih.1 (e k a b)
theorem series_put (h : Composes g) (k : Small f) :
    Series (fun s => g (f s)) fun n => composed (coeff f) n (coeff g) n := h f k
theorem Series.same {a} (h : Series f a) (e : ∀ s, 0 < s → g s = f s) : Series g a :=
  have k := series_same h.1 e
  ⟨k.1, fun n => (k.2 n).trans (h.2 n)⟩
theorem Series.like {a b} (h : Series f a) (e : ∀ s, g s = f s) (k : ∀ n, a n = b n) : Series g b :=
  funext k ▸ h.same fun s _ => e s
theorem series_times (k : Smooth g) : Series (fun s => g s * c) fun n => coeff g n * c :=
  (series_scale (c := c) k).like (by grind) (by grind)
theorem series_over (k : Smooth g) : Series (fun s => g s / c) fun n => coeff g n / c := by
  simp only [Field.div_eq_mul_inv]; exact series_times k
theorem series_neg (k : Smooth g) : Series (fun s => -g s) fun n => -coeff g n :=
  (series_scale (c := -1) k).like (by grind) (by grind)
theorem series_sub (h : Smooth f) (k : Smooth g) :
    Series (fun s => f s - g s) fun n => coeff f n - coeff g n :=
  (series_add h (series_neg k).1).like (by grind) fun n => by rw [(series_neg k).2]; grind
theorem series_law (h : Law g) : Series g (coeff g) :=
  ⟨(h.series _ ⟨series_variable.1, series_variable.2 0, fun _ => weak⟩).1, fun _ => rfl⟩
theorem moment_even (f : K → K) (n w : Nat) (e : weight n = OfNat.ofNat w) :
    moment f n = OfNat.ofNat w * coeff f n := by rw [moment, e, cast_number]
theorem moment_odd (f : K → K) (n w : Nat) (e : weight n = -OfNat.ofNat w) :
    moment f n = -OfNat.ofNat w * coeff f n := by rw [moment, e, cast_neg, cast_number]
theorem divided (e : a = b * c) (h : b ≠ 0) : c = a / b := by grind

/-! ## Busy periods -/

variable {φ ψ : K → K}
theorem root_above (t : Traffic φ) (h : 0 ≤ y) : 0 ≤ root y φ :=
  back (0 ≤ ·) (by grind) (weak_add h (weak_gap (t.solves h).1))
theorem root_pos (t : Traffic φ) (h : 0 < y) : 0 < root y φ :=
  back (0 < ·) (by grind) (pos_add h (weak_gap (t.solves (weak h)).1))
/-- If the traffic φ is served in busy periods of the traffic ψ, the inner root solves the one
equation that has both. -/
theorem merge {χ : K → K} (outer : Traffic φ) (inner : Traffic ψ) (both : Traffic χ) (h : 0 < y)
    (e : χ (root (root y φ) ψ) = φ (root y φ) + ψ (root (root y φ) ψ)) :
    root (root y φ) ψ = root y χ := by
  have u := root_above outer (weak h)
  have := (outer.solves (weak h)).2; have := (inner.solves u).2
  exact both.unique h (root_above inner u) (by grind)
theorem series_root (t : Traffic φ) (h : 0 < 1 - coeff φ 1) (k : Small f) :
    Series (fun s => root (f s) φ) (leading 0 fun n => (coeff f (n + 1) +
      more (composed (coeff fun s => root (f s) φ) n fun j => coeff φ (j + 1))
        (fun j => coeff (fun s => root (f s) φ) (j + 1)) n) / (1 - coeff φ 1)) := by
  have r := t.stable h k
  have ⟨p, q⟩ := t.series.2 _ r
  refine ⟨r.1, fun | 0 => r.2.1 | n + 1 => ?_⟩
  have e := ((series_same (series_add k.1 p).1 fun s p => (t.solves (k.2.2 s p)).2).2 (n + 1)).trans
    ((series_add k.1 p).2 _)
  simp only [q, composed] at e
  have := pos_ne h
  simp only [leading]; grind

end Rule
