/-! # The beliefs do not contradict each other

The rational numbers have all the properties of `Numbers`. With them, 1 - u has those of a `Law`,
and its exponent at the rate 1/2 has those of `Traffic`. -/

namespace Model
open Rule

def near (P : Rat → Prop) : Prop := ∃ δ, 0 < δ ∧ ∀ s, 0 < s → s < δ → P s
def bounded (f : Rat → Rat) : Prop := ∃ C, near fun s => -C ≤ f s ∧ f s ≤ C

theorem both {P Q R : Rat → Prop} : near P → near Q → (∀ s, 0 < s → P s → Q s → R s) → near R :=
  fun ⟨a, _, p⟩ ⟨b, _, q⟩ r => ⟨if a < b then a else b, by grind,
    fun s h _ => r s h (p s h (by grind)) (q s h (by grind))⟩
theorem half (C : Rat) : near fun s => s * C < 1 / 2 := by
  by_cases h : 0 < C
  · refine ⟨(2 * C)⁻¹, Rat.inv_pos.2 (by grind), fun s _ k => ?_⟩
    have := Rat.mul_lt_mul_of_pos_right k h
    have : (2 * C)⁻¹ * C = 1 / 2 := by have : C ≠ 0 := (by grind); grind
    grind
  · exact ⟨1, by decide, fun s p _ => by have := @Rat.mul_nonneg s (-C) (by grind) (by grind); grind⟩
theorem away {f : Rat → Rat} : bounded f → near fun s => 1 / 2 ≤ 1 + s * f s :=
  fun ⟨C, h⟩ => both h (half C) fun s _ _ _ => by
    have := @Rat.mul_nonneg s (f s + C) (by grind) (by grind); grind

@[reducible] def rationals : Numbers Rat where
  lt_iff := by grind
  le_iff := by grind
  one_pos := by grind
  positive a b := ⟨by grind, Rat.mul_pos a b, Rat.inv_pos.2 a⟩
  Near := near
  near_all h := ⟨1, by decide, fun s p _ => h s p⟩
  near_both p q := both p q fun _ _ a b => b a
  Bounded := bounded
  bounded_near := fun ⟨C, h⟩ e => ⟨C, both h e (by grind)⟩
  bounded_basic c := ⟨⟨if c < 0 then -c else c, 1, by decide, by grind⟩, 1, 1, by decide, by grind⟩
  bounded_ring := fun {f g} ⟨C, h⟩ ⟨D, k⟩ => ⟨⟨C + D, both h k (by grind)⟩, C * D,
    both h k fun s _ _ _ => by
      have := @Rat.mul_nonneg (C - f s) (D - g s) (by grind) (by grind)
      have := @Rat.mul_nonneg (C - f s) (D + g s) (by grind) (by grind)
      have := @Rat.mul_nonneg (C + f s) (D - g s) (by grind) (by grind)
      have := @Rat.mul_nonneg (C + f s) (D + g s) (by grind) (by grind)
      grind⟩
  bounded_inverse := fun {f} h => ⟨both (away h) (away h) (by grind), 2,
    both (away h) (away h) fun s _ k _ => by
      show -2 ≤ 1 / (1 + s * f s) ∧ 1 / (1 + s * f s) ≤ 2
      generalize 1 + s * f s = x at k
      have := @Rat.inv_pos x
      have := @Rat.mul_nonneg (x - 1 / 2) x⁻¹ (by grind) (by grind)
      have := Rat.mul_inv_cancel x (by grind)
      grind⟩
  pole := fun ⟨C, h⟩ => by
    obtain ⟨δ, _, k⟩ := both (R := fun _ => False) h (half C) fun s _ k _ => by
      have := @Rat.mul_nonneg s (C - 1 / s) (by grind) (by grind)
      have := Rat.mul_inv_cancel s (by grind)
      grind
    exact k (δ / 2) (by grind) (by grind)

theorem more_zero {a b : Nat → K} (h : ∀ j, a (j + 1) = 0) (n) : more a b n = 0 := by
  induction n generalizing a with
  | zero => rfl
  | succ n ih => rw [more, h, ih fun j => h (j + 1)]; grind
theorem composed_zero {a g : Nat → K} (h : ∀ j, g (j + 1) = 0) (d n) :
    composed a (d + 1) g (n + 1) = 0 := by
  induction d generalizing g n with
  | zero => rw [composed, h, more_zero fun _ => h 0]; grind
  | succ d ih => rw [composed, h, more_zero (ih fun j => h (j + 1))]; grind

theorem line (a c : K) : coeff (fun u => a + c * u) 0 = a ∧ coeff (fun u => a + c * u) 1 = c ∧
    Composes fun u => a + c * u := by
  have ⟨first, rest⟩ := of_parts (f := fun u => a + c * u) (c := a) (smooth_constant (c := c)) (by grind)
  simp only [series_constant.2] at rest
  refine ⟨first, rest 0, fun f h => ?_⟩
  have scaled := series_scale (c := c) h.1
  have whole := series_add (smooth_constant (c := a)) scaled.1
  refine ⟨whole.1, fun n => (whole.2 n).trans ?_⟩
  simp only [scaled.2, series_constant.2]
  match n with
  | 0 => simp only [composed, leading, first, h.2.1]; grind
  | 1 => simp only [composed, more, leading, rest]; grind
  | n + 2 => rw [composed, more_zero (composed_zero (g := fun j => coeff _ (j + 1)) (fun j => rest (j + 1)) n), rest]; simp only [leading]; grind

theorem law : Law fun u : K => 1 + -1 * u :=
  have ⟨mass, slope, series⟩ := line (1 : K) (-1)
  ⟨⟨by grind, mass⟩, back (0 < ·) (by rw [moment_odd _ 1 1 rfl, slope]; grind) Numbers.one_pos.1, series⟩

theorem traffic : Traffic fun u : K => 1 / 2 * (1 - (1 + -1 * u)) := by
  have two : (0 : K) < 2 := pos_number 1
  have := pos_ne two
  rw [show (fun u : K => 1 / 2 * (1 - (1 + -1 * u))) = fun u => 0 + 1 / 2 * u by grind]
  have ⟨zero, _, series⟩ := line (0 : K) (1 / 2)
  have double : ∀ y : K, (root y fun u => 0 + 1 / 2 * u) = 2 * y := fun y => by
    have := (epsilon_spec (p := fun u => u = y + (0 + 1 / 2 * u) ∧
      ∀ v, 0 ≤ v → v = y + (0 + 1 / 2 * v) → v ≤ u) ⟨2 * y, by grind, fun _ _ _ => same (by grind)⟩).1
    change root y (fun u => 0 + 1 / 2 * u) = y + (0 + 1 / 2 * root y fun u => 0 + 1 / 2 * u) at this
    grind
  refine ⟨fun h => ⟨of_weak_gap (back (0 ≤ ·) (by grind) h), by grind⟩, by grind, by grind,
    ⟨zero, series⟩, fun _ h => ?_⟩
  simp only [double]
  have scaled := series_scale (c := 2) h.1
  exact ⟨scaled.1, by simp only [scaled.2, h.2.1]; grind, fun s p => weak_mul (weak two) (h.2.2 s p)⟩

end Model

-- From here on the rules are enough, and Lean is quicker if it does not look inside these.
attribute [irreducible] sum coeff moment root
