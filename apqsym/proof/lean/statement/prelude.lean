/-! # What the theorems mean, and all that they take on trust

Lean's core library has no real numbers. So each theorem is about any `K` that has the properties
below, as the complex numbers do. Every belief is a hypothesis: nothing is added to Lean's logic.
In Lean x/0 is 0, so a theorem lists the divisors that must not vanish. -/

open Lean.Grind Classical
set_option linter.all false
set_option linter.unusedVariables false
set_option linter.unusedSectionVars false
set_option autoImplicit false
set_option pp.fullNames true
set_option maxRecDepth 100000
set_option maxHeartbeats 1000000
noncomputable section
attribute [local instance] Ring.intCast

/-- The complex numbers. `0 < x` says that x is real and positive. -/
class Numbers (K : Type) extends Field K, LT K, LE K where
  /-- a < b if b - a is positive. -/
  lt_iff {a b : K} : a < b ↔ 0 < b - a
  /-- a ≤ b if they are equal or a < b. -/
  le_iff {a b : K} : a ≤ b ↔ a = b ∨ a < b
  /-- 1 is positive, and 0 is not. -/
  one_pos : (0 : K) < 1 ∧ ¬ (0 : K) < 0
  /-- Sums, products and reciprocals of positive numbers are positive. -/
  positive {a b : K} : 0 < a → 0 < b → 0 < a + b ∧ 0 < a * b ∧ 0 < a⁻¹
  /-- `Near P`: P holds for all small s > 0. -/
  Near : (K → Prop) → Prop
  /-- What holds for all s > 0 holds for the small ones. -/
  near_all {P : K → Prop} : (∀ s, 0 < s → P s) → Near P
  /-- Two things that hold for small s hold together. -/
  near_both {P Q : K → Prop} : Near P → Near (fun s => P s → Q s) → Near Q
  /-- `Bounded f`: f is bounded for small s > 0. -/
  Bounded : (K → K) → Prop
  /-- Only the small s matter for that. -/
  bounded_near {f g : K → K} : Bounded f → Near (fun s => g s = f s) → Bounded g
  /-- Constants are bounded, and so is s. -/
  bounded_basic (c : K) : Bounded (fun _ => c) ∧ Bounded (fun s => s)
  /-- Sums and products of bounded functions are bounded. -/
  bounded_ring {f g : K → K} :
    Bounded f → Bounded g → Bounded (fun s => f s + g s) ∧ Bounded (fun s => f s * g s)
  /-- 1 + s f(s) stays away from 0, if f is bounded. -/
  bounded_inverse {f : K → K} :
    Bounded f → Near (fun s => 1 + s * f s ≠ 0) ∧ Bounded (fun s => 1 / (1 + s * f s))
  /-- 1/s is not bounded. -/
  pole : ¬ Bounded (fun s => 1 / s)

export Numbers (Near Bounded)
variable {K : Type} [Numbers K]

/-- The n terms f(a) + f(a + 1) + … -/
def terms (f : Int → K) (a : Int) : Nat → K
  | 0 => 0
  | n + 1 => terms f a n + f (a + n)

/-- The sum of f from a to b. As in SymPy, the sum from 5 to 2 is minus the sum from 3 to 4. -/
def sum (a b : Int) (f : Int → K) : K :=
  terms f a (b + 1 - a).toNat - terms f (b + 1) (a - b - 1).toNat

/-- A recursive definition: level k is `body` of the levels before it, which begin at `start` and
go up (`step` 1) or down (`step` -1). Any other level that the body asks for has no value. -/
def levels {α : Type} [Nonempty α] (start step : Int) (body : (Int → α) → Int → α) (k : Int) : α :=
  body (fun j =>
    if _h : 0 ≤ step * (j - start) ∧ step * (j - start) < step * (k - start)
    then levels start step body j else ofNonempty) k
termination_by (step * (k - start)).toNat
decreasing_by omega

instance : Nonempty K := ⟨0⟩

/-- The limit of f as s falls to 0: the c with f(s) = c + O(s). -/
def limit (f : K → K) : K := epsilon fun c => Bounded fun s => (f s - c) / s

/-- The coefficient of s^n in the power series of f, for small s > 0. -/
def coeff (f : K → K) : Nat → K
  | 0 => limit f
  | n + 1 => coeff (fun s => (f s - limit f) / s) n

/-- f is a polynomial of degree below n, plus O(s^n). -/
def Expands : Nat → (K → K) → Prop
  | 0, f => Bounded f
  | n + 1, f => ∃ c g, Expands n g ∧ Near fun s => f s = c + s * g s

/-- f has a power series, to every order. -/
def Smooth (f : K → K) : Prop := ∀ n, Expands n f

/-- (-1)^n n! -/
def weight : Nat → Int
  | 0 => 1
  | n + 1 => -(n + 1) * weight n

/-- The n-th moment of the law whose transform is f. -/
def moment (f : K → K) (n : Nat) : K := Int.cast (weight n) * coeff f n

/-- a(1) b(n - 1) + … + a(n) b(0) -/
def more (a b : Nat → K) : Nat → K
  | 0 => 0
  | n + 1 => a 1 * b n + more (fun j => a (j + 1)) b n

/-- The coefficient of s^n in g(0) + g(1) A + g(2) A² + …, where A = a(1) s + a(2) s² + …
The first number only makes the recursion end, and is at least n. -/
def composed (a : Nat → K) : Nat → (Nat → K) → Nat → K
  | _ + 1, g, 0 | 0, g, _ => g 0
  | depth + 1, g, n + 1 =>
    g 1 * a (n + 1) + more (composed a depth fun j => g (j + 1)) (fun j => a (j + 1)) n

/-- f is not negative, has a power series, and falls to 0 with s. -/
def Small (f : K → K) : Prop := Smooth f ∧ coeff f 0 = 0 ∧ ∀ s, 0 < s → 0 ≤ f s

/-- The series of g(f(s)) is that of g, with that of f put in. -/
def Composes (g : K → K) : Prop :=
  ∀ f, Small f → Smooth (fun s => g (f s)) ∧
    ∀ n, coeff (fun s => g (f s)) n = composed (coeff f) n (coeff g) n

/-- B is the transform of a law on [0, ∞) with finite moments and a positive mean. -/
structure Law (B : K → K) : Prop where
  /-- Its mass is 1. -/
  mass : B 0 = 1 ∧ coeff B 0 = 1
  /-- Its mean is positive. -/
  mean : 0 < moment B 1
  /-- It has a power series, into which another may be put. -/
  series : Composes B

/-- The greatest u with u = y + φ(u). -/
def root (y : K) (φ : K → K) : K := epsilon fun u => u = y + φ u ∧ ∀ v, 0 ≤ v → v = y + φ v → v ≤ u

/-- φ(u) is a sum of terms rate × (1 - law(u)), with no rate negative. Its load is `coeff φ 1`. -/
structure Traffic (φ : K → K) : Prop where
  /-- For y ≥ 0 the root exists, and is at least y. -/
  solves {y : K} : 0 ≤ y → y ≤ root y φ ∧ root y φ = y + φ (root y φ)
  /-- For y > 0 no other u ≥ 0 solves the equation. -/
  unique {y u : K} : 0 < y → 0 ≤ u → u = y + φ u → u = root y φ
  /-- If the load is at most 1, the root at 0 is 0. -/
  idle : 0 ≤ 1 - coeff φ 1 → root 0 φ = 0
  /-- φ is 0 at 0. It has a power series, into which another may be put. -/
  series : coeff φ 0 = 0 ∧ Composes φ
  /-- Below a load of 1 the root has a power series, and falls to 0 with y. -/
  stable {y : K → K} : 0 < 1 - coeff φ 1 → Small y → Small fun s => root (y s) φ

/-- The transform at s of a busy period whose first service has its own law: equation (11).
Its argument u = s + rate (1 - G) solves u = s + rate (1 - B(u)), which is equation (10). -/
def busy (rate : K) (B first : K → K) (s : K) : K := first (root s fun u => rate * (1 - B u))
